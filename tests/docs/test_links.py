"""Every link in the manual leads somewhere, and so does every mention of it in the source."""

import re

import pytest

from tests.support.processes import ROOT

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
SOURCES = [
    ROOT / "Makefile",
    ROOT / "compose.yaml",
    *(
        path
        for folder in ("wayside", "office", "deploy")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    ),
]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


def missing_pages(text):
    return [name for name in re.findall(r"\bdocs/[\w/-]+\.md", text) if not (ROOT / name).exists()]


def test_a_broken_link_is_found(tmp_path):
    (tmp_path / "b.md").write_text("## `[[train]]`\n```\n# A comment\n```\n## C/MRI nodes\n")
    good = ["b.md", "b.md#train", "b.md#cmri-nodes", "#top", "https://example.org/"]
    bad = ["c.md", "b.md#a-comment", "#train"]
    (tmp_path / "a.md").write_text("# Top\n" + " ".join(f"[a]({link})" for link in good + bad))
    assert broken_links(tmp_path / "a.md") == bad


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_each_link_leads_somewhere(page):
    assert broken_links(page) == []


def test_each_page_that_the_source_names_exists():
    assert missing_pages("See docs/reference/limits.md and docs/none.md.") == ["docs/none.md"]
    missing = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in SOURCES
        for name in missing_pages(path.read_text(encoding="utf-8", errors="replace"))
    ]
    assert missing == []
