"""Only `wayside/platforms.py` may use what some platform lacks, or ask which platform this is."""

import ast
import re

import pytest

from tests.support.processes import ROOT

SOURCES = [path for folder in ("wayside", "office") for path in (ROOT / folder).rglob("*.py")]
OWNERS = {
    "wayside/platforms.py": re.compile(
        r"sys\.platform|os\.name|platform\.\w+|(has|get)attr\((os|signal|socket)\b.*"
        r"|os\.(fork|nice|kill|killpg|setsid|getuid|sched_\w+)|signal\.(SIG(?!INT|TERM|_)\w+|pthread_\w+)"
        r"|\w+\.add_signal_handler|shlex\.(quote|split|join)"
        r"|import (fcntl|termios|resource|msvcrt|ctypes|pwd|psutil|setproctitle|platform)"
    ),
    "wayside/collector.py": re.compile(r"gc\.(freeze|disable)"),
}


def uses(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (f"import {each.name}" for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield f"import {node.module}"
            yield from (f"{node.module}.{each.name}" for each in node.names)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            yield f"{node.value.id}.{node.attr}"
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("hasattr", "getattr"):
            yield ast.unparse(node)


def misplaced(nodes, name):
    patterns = [pattern for owner, pattern in OWNERS.items() if owner != name]
    return [use for use in uses(nodes) if any(pattern.fullmatch(use) for pattern in patterns)]


def in_the_systems_encoding(nodes):
    """Calls that would read or write cp1252 on Windows."""
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        method = getattr(call.func, "attr", "")
        words = [each.value for each in call.args if isinstance(each, ast.Constant)]
        modes = [word for word in words if re.fullmatch(r"[rwaxb+]+", str(word))]
        opens = getattr(call.func, "id", "") == "open" or (method in ("open", "fdopen") and modes)
        # A file of the Linux kernel's is read with errors="replace".
        named = "utf-8" in words or any(
            each.arg in ("encoding", "errors") for each in call.keywords
        )
        as_text = method in ("read_text", "write_text") or (opens and "b" not in "".join(modes))
        if as_text and not named:
            yield ast.unparse(call)


def breaches(text, name=""):
    nodes = list(ast.walk(ast.parse(text)))
    return [*misplaced(nodes, name), *in_the_systems_encoding(nodes)]


@pytest.mark.parametrize(
    "text",
    [
        "sys.platform == 'linux'",
        "hasattr(os, 'fork')",
        "from signal import SIGKILL",
        "import termios",
        "shlex.quote(path)",
        "gc.freeze()",
        "path.write_text(text)",
        "open(os.open(path, flags), 'w')",
    ],
)
def test_each_rule_can_fire(text):
    assert len(breaches(text)) == 1


def test_the_source_keeps_them():
    found = {}
    for path in SOURCES:
        name, text = path.relative_to(ROOT).as_posix(), path.read_text("utf-8")
        found[name] = breaches(text, name)
    assert {name: calls for name, calls in found.items() if calls} == {}
