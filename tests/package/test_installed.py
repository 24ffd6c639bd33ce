"""Wayside installed outside the checkout, with only the dependencies that it declares."""

import os
import shutil
import subprocess
import sys
from urllib.request import urlopen

from tests.support.processes import ROOT, Running

SOURCES = ("wayside", "office", "docker", "pyproject.toml", "README.md", "LICENSE", ".gitignore")


def run(*command, cwd):
    done = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_it_runs_from_a_wheel_and_from_a_git_url(tmp_path, processes, monkeypatch):
    source, home, venv = tmp_path / "source", tmp_path / "home", tmp_path / "venv"
    source.mkdir()
    home.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.chdir(home)
    run("git", "init", "-q", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "test", cwd=source)
    pip = sys.executable, "-m", "pip", "-q"
    run(*pip, "wheel", "--no-deps", source, cwd=home)
    (wheel,) = home.glob("wayside-*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", venv, cwd=home)
    install = *pip, "--python", venv / "bin/python", "install", "--no-compile"

    for origin in ([wheel], ["--no-deps", "--force-reinstall", f"git+{source.as_uri()}"]):
        run(*install, *origin, cwd=home)
        script = (
            "import wayside; print(wayside.__file__, wayside.Railroad('apb-walker').aspect('1'))"
        )
        file, aspect = run(venv / "bin/python", "-c", script, cwd=home).split()
        assert (file.startswith(str(venv)), aspect) == (True, "clear")
        command = venv / "bin/wayside", "up", "apb-walker", "--no-traffic"
        up = processes.start(*command, "--port", 0, "--broker-port", 0)
        found = up.says(r"panel +(\S+)\n +broker +(\S+)\n")
        Running(found[2]).do("occupy 1T", "expect signal 6 stop")
        with urlopen(found[1]) as page:
            assert b"main.js" in page.read()
        with urlopen(found[1] + "static/main.js") as module:
            assert b"import " in module.read()
        up.terminate()
        up.wait()

    (package,) = venv.glob("lib/*/site-packages/wayside")
    shipped = {path.relative_to(package) for path in package.rglob("*")}
    tracked = run("git", "ls-files", cwd=source / "wayside").splitlines()
    assert set(tracked) - set(map(str, shipped)) == set()
    run(venv / "bin/wayside", "compose", "apb-walker", "--out", "project", cwd=home)
    assert (home / "project/image/docker/Dockerfile").is_file()
