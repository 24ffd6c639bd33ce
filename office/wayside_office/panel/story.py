"""A district's story: its `story.md`, or else the comment that opens its district file."""

from itertools import takewhile

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from wayside.district.model import District
from wayside.district.sources import DISTRICT_FILE
from wayside.errors import InputError, Place
from wayside.text import read_text

STORY_FILE = "story.md"
MAX_STORY_CHARS = 50_000

Node = str | list["Node"]
"""A text, or an HTML tag's name followed by what it holds. The page builds its elements from it."""

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_HEADINGS = {"h1": "h2", "h2": "h3"}
"""The page's own title is its only h1."""


def story_file_name(district: District) -> str:
    """Districts that share a folder have a story each."""
    path = district.path
    if path is None or path.name.casefold() == DISTRICT_FILE:
        return STORY_FILE
    return f"{path.stem}.{STORY_FILE}"


def story_of(district: District) -> list[Node]:
    """Raises InputError if its file cannot be read."""
    name = story_file_name(district)
    beside = sorted(district.path.parent.glob("*.*")) if district.path else []
    path = next((each for each in beside if each.name.casefold() == name.casefold()), None)
    if path is None:
        text = _opening_comment(district.files[DISTRICT_FILE])[:MAX_STORY_CHARS]
    elif len(text := read_text(path)) > MAX_STORY_CHARS:
        raise InputError(f"a story is at most {MAX_STORY_CHARS:,} characters", Place(name))
    try:
        return _contents(SyntaxTreeNode(_MARKDOWN.parse(text)))
    except RecursionError:
        raise InputError("its emphasis is nested too deeply", Place(name)) from None


def _opening_comment(text: str) -> str:
    lines = takewhile(lambda line: line.strip()[:1] in ("", "#"), text.split("\n"))
    return "\n".join(line.strip().lstrip("#").removeprefix(" ") for line in lines)


def _contents(parent: SyntaxTreeNode) -> list[Node]:
    return [each for child in parent.children for each in _nodes(child)]


def _nodes(node: SyntaxTreeNode) -> list[Node]:
    """Links and pictures are shown as their text, since the panel loads nothing from elsewhere."""
    if node.type == "text":
        return [node.content]
    if node.type == "softbreak":
        return [" "]
    if node.type == "code_inline":
        return [["code", node.content]]
    if node.type in ("fence", "code_block"):
        return [["pre", node.content]]
    if node.type in ("inline", "link", "image") or node.hidden:
        return _contents(node)
    return [[_HEADINGS.get(node.tag, node.tag), *_contents(node)]]
