"""Writes the folder of a compose project."""

import os
import secrets
import shutil
from pathlib import Path

import wayside_office
from wayside.compose import mosquitto
from wayside.compose.services import Options, all_services, compose_file, password_variable
from wayside.district.model import District
from wayside.district.sources import DESIGN_FILE
from wayside.errors import InputError, Place
from wayside.text import read_text

PACKAGE = Path(__file__).parent.parent
_BUILD_FILES = ("pyproject.toml", "docker/Dockerfile")


def write_project(district: District, folder: Path, options: Options, force: bool) -> None:
    try:
        if folder.exists() and any(folder.iterdir()) and not force:
            raise InputError(
                "this folder is not empty; choose another with --out, or write over its compose "
                "files with --force (passwords are kept)",
                Place(str(folder)),
            )
        files = {
            "compose.yaml": compose_file(district, options),
            "mosquitto/mosquitto.conf": mosquitto.configuration(options.lan),
        }
        files |= options.layout.files
        if not options.from_library:
            files |= {f"district/{name}": text for name, text in district.files.items()}
        folder.mkdir(parents=True, exist_ok=True)
        if f"district/{DESIGN_FILE}" not in files:
            # One that is left from before would take the place of the plan.
            (folder / "district" / DESIGN_FILE).unlink(missing_ok=True)
        if options.lan:
            files |= _logins(district, folder, options)
        for name, text in files.items():
            path = folder / name
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
            # The containers' user is not the one who runs this.
            path.chmod(0o644)
            if path.parent != folder:
                path.parent.chmod(0o755)
        if options.source is None:
            _copy_wayside(folder / "image")
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", Place(str(folder))) from None


def _logins(district: District, folder: Path, options: Options) -> dict[str, str]:
    """Add what is missing to .env, and give the files that go with it."""
    path, services = folder / ".env", all_services(district, options)
    text = read_text(path) if path.exists() else "# Secrets. Do not commit this file.\n"
    known = dict(line.split("=", 1) for line in text.split("\n") if "=" in line)
    devices = options.layout.devices
    users = mosquitto.users(district, devices)
    variables = {user: password_variable(services[user]) for user in users}
    for variable in (*variables.values(), "PANEL_TOKEN"):
        if variable not in known:
            known[variable] = secrets.token_hex(16)
            text = text.rstrip("\n") + f"\n{variable}={known[variable]}\n"
    with open(
        os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600),
        "w",
        encoding="utf-8",
        newline="\n",
    ) as file:
        file.write(text)
    ignore = folder / ".gitignore"
    ignored = read_text(ignore).splitlines() if ignore.exists() else []
    return {
        ".gitignore": "".join(
            f"{n}\n" for n in dict.fromkeys([*ignored, ".env", "mosquitto/passwords"])
        ),
        "mosquitto/acl": mosquitto.access_rules(district, devices),
        "mosquitto/passwords": mosquitto.password_file({u: known[v] for u, v in variables.items()}),
    }


def _copy_wayside(image: Path) -> None:
    """The image is built from the very Wayside that wrote the project."""
    skipped = shutil.ignore_patterns("__pycache__", "shipped")
    shutil.copytree(PACKAGE, image / "wayside", ignore=skipped, dirs_exist_ok=True)
    office = Path(wayside_office.__file__).parent
    shutil.copytree(office, image / "office" / office.name, ignore=skipped, dirs_exist_ok=True)
    (image / "docker" / "wheels").mkdir(parents=True, exist_ok=True)
    # A wheel carries these files inside the package; a checkout has them beside it.
    home = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent
    for name in _BUILD_FILES:
        shutil.copyfile(home / name, image / name)
