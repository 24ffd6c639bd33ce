"""Lists what a program may rely on in whichever Wayside is imported, one fact to a line.

Run it on a release, to write that release's `interface.txt`.
"""

import inspect

import click

import wayside
from wayside.cli.main import wayside as commands
from wayside.district.load import load_district
from wayside.district.sources import LIBRARY, library_districts


def facts():
    for name in ("Railroad", "InputError", "Failure", "__version__"):
        yield f"api {name} {type(getattr(wayside, name)).__name__}"
    for name, member in vars(wayside.Railroad).items():
        if name == "__init__" or not name.startswith("_"):
            yield f"api Railroad.{name}"
            parameters = inspect.signature(member).parameters if callable(member) else {}
            for index, each in enumerate(parameters.values()):
                where = "keyword" if each.kind is each.KEYWORD_ONLY else index
                yield f"api Railroad.{name} {where} {each.replace(annotation=each.empty)}"
    context = click.Context(commands)
    for name in commands.list_commands(context):
        yield f"command {name}"
        for each in commands.get_command(context, name).params:
            default = each.to_info_dict()["default"]
            for flag in (*each.opts, *each.secondary_opts):
                yield f"command {name} {flag} default={default} envvar={each.envvar}"
    for path in sorted((LIBRARY / "typicals").glob("*.circuit")):
        yield f"typical {path.stem}"
        for line in path.read_text().splitlines():
            if line.startswith("parameter "):
                yield f"typical {path.stem} {line.split()[1]}"
    for name in library_districts():
        parts = {}
        for location, kind, part in load_district(name).parts():
            parts.setdefault(f"{location} {kind}", []).append(part)
        for where, names in parts.items():
            yield f"district {name} {where}: {' '.join(names)}"


if __name__ == "__main__":
    print("\n".join(facts()))
