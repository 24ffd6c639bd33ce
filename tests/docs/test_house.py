"""Rules of the source that no linter has."""

import ast
from collections import Counter

from tests.support.processes import ROOT

SOURCES = [path for folder in ("wayside", "office") for path in (ROOT / folder).rglob("*.py")]


def names_with_two_meanings(texts):
    classes = (node for text in texts for node in ast.parse(text).body)
    names = Counter(node.name for node in classes if isinstance(node, ast.ClassDef))
    return sorted(name for name, count in names.items() if count > 1 and name[0] != "_")


def test_no_class_name_has_two_meanings():
    assert names_with_two_meanings(["class A: pass", "class A: pass\nclass B: pass"]) == ["A"]
    assert names_with_two_meanings(path.read_text() for path in SOURCES) == []


def test_each_package_opens_with_its_theory_of_operation():
    openings = {
        str(path.parent.relative_to(ROOT)): ast.get_docstring(ast.parse(path.read_text())) or ""
        for path in SOURCES
        if path.name == "__init__.py"
    }
    assert len(openings) > 20
    assert [name for name, text in openings.items() if "\n\n" not in text] == []
