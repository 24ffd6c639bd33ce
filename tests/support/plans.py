"""Track plans in format 2: the examples, and a short way to write one."""

from functools import cache
from pathlib import Path
from textwrap import dedent

from wayside.district.load import load_bundle, load_district

PLANS = Path(__file__).parents[1] / "plans"
EXAMPLES = sorted(path.parent.name for path in PLANS.glob("*/district.toml"))


@cache
def example(name):
    return load_district(str(PLANS / name))


def written(text, **circuits):
    files = {f"{name}.circuit": dedent(each) for name, each in circuits.items()}
    return load_bundle({"district.toml": dedent(text).lstrip("\n"), **files})
