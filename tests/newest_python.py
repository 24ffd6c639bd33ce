"""Prints the path of the newest Python on the PATH or in pyenv, for `make test-newest`."""

import os
import re
import subprocess
import sys
from pathlib import Path


def version(python):
    """None for one that does not run, as pyenv's stand-in for a version that is not chosen."""
    done = subprocess.run([python, "--version"], capture_output=True, text=True)
    found = re.match(r"Python (\d+)\.(\d+)\.(\d+)", done.stdout)
    return found and tuple(map(int, found.groups()))


pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
paths = [path for folder in folders for path in folder.glob("python3.*")]
newer = [p for p in paths if p.suffix[1:].isdigit() and int(p.suffix[1:]) > sys.version_info.minor]
print(max([sys.executable, *newer], key=lambda python: version(python) or ()))
