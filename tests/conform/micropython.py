"""The node in deploy/micropython, and the real interpreter that runs it."""

import json
import os
import shutil
import sys
from pathlib import Path

from tests.support.processes import tool

ROOT = Path(__file__).parents[2]
NODE = ROOT / "deploy/micropython"


def interpreter():
    return shutil.which("micropython", path=os.path.dirname(sys.executable)) or tool("micropython")


def node_command(folder, edits=(), **settings):
    """For a copy of the node with these settings. Each edit is a file, its text, and other text."""
    shutil.copytree(NODE, folder)
    for name, old, new in edits:
        text = (folder / name).read_text()
        assert text.count(old) == 1, old
        (folder / name).write_text(text.replace(old, new))
    config = folder / "config.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | settings))
    return [interpreter(), str(folder / "main.py"), str(config)]
