"""Real containers. No image is pulled: the base is bootstrapped, and wheels come from this host."""

import os
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
from testcontainers.compose import DockerCompose

from tests.support.processes import ROOT, Running, free_port, tool, wayside

BASE = "wayside-test-base:bookworm"


def docker(*arguments, check=True):
    done = subprocess.run([tool("docker"), *map(str, arguments)], capture_output=True, text=True)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="session")
def base_image(tmp_path_factory):
    if not docker("images", "--quiet", BASE):
        archive = tmp_path_factory.mktemp("base") / "base.tar"
        options = ["--quiet", "--variant=apt", "--include=python3-venv,mosquitto", "bookworm"]
        subprocess.run([tool("mmdebstrap"), *options, archive], check=True)
        docker("import", archive, BASE)
    return BASE


@pytest.fixture(scope="session")
def wheels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    options = ["--quiet", "--only-binary=:all:", "--python-version=3.11", "--dest", folder]
    subprocess.run([sys.executable, "-m", "pip", "download", *options, *needed], check=True)
    return folder


class Project(Running):
    def __init__(self, folder, port, panel_port):
        super().__init__(f"mqtt://127.0.0.1:{port}", panel=f"http://127.0.0.1:{panel_port}/")
        self.folder = folder
        self.containers = DockerCompose(folder, wait=False)

    def compose(self, *arguments):
        return docker("compose", "--project-directory", self.folder, *arguments)

    def health(self, service):
        container = self.compose("ps", "--all", "--quiet", service)
        return docker("inspect", "--format", "{{.State.Health.Status}}", container)


@pytest.fixture
def compose_up(base_image, wheels, tmp_path, monkeypatch):
    plugins = tmp_path / "docker-config" / "cli-plugins"
    plugins.mkdir(parents=True)
    (plugins / "docker-compose").symlink_to(
        Path(find_spec("compose").origin).with_name("docker-compose")
    )
    port, panel_port, name = free_port(), free_port(), f"wayside-test-{os.getpid()}"
    for variable, value in {
        "DOCKER_CONFIG": plugins.parent,
        "DOCKER_BUILDKIT": 0,
        "COMPOSE_BAKE": "false",
        "COMPOSE_PROJECT_NAME": name,
        "TESTCONTAINERS_RYUK_DISABLED": "true",
        "WAYSIDE_BASE": base_image,
        "WAYSIDE_IMAGE": "wayside-test:latest",
        "WAYSIDE_PIP_OPTIONS": "--no-index",
        "WAYSIDE_BROKER_PORT": port,
        "WAYSIDE_PANEL_PORT": panel_port,
        "WAYSIDE_LAN_ADDRESS": "127.0.0.1",
    }.items():
        monkeypatch.setenv(variable, str(value))
    project = Project(tmp_path / "project", port, panel_port)

    def up(district, *options):
        wayside("compose", district, "--out", project.folder, *options)
        shutil.copytree(wheels, project.folder / "image/docker/wheels", dirs_exist_ok=True)
        try:
            project.containers.start()
        except subprocess.CalledProcessError as error:
            pytest.fail(error.stdout.decode() + error.stderr.decode())
        return project

    yield up
    if project.folder.exists():
        logs = project.compose("logs")
        project.containers.stop()
        assert "Traceback" not in logs, logs
