"""Whatever the text of a track holds, it is read, or refused with a message."""

import re

from tests.support.fuzzing import ODD_WORDS, crashes
from tests.support.plans import EXAMPLES, example
from wayside.district.control_table import ControlTable
from wayside.district.load import load_bundle
from wayside.errors import InputError

WORDS = (
    *("from", "to", "westward", "loop:", "bumper", "exit", "switch", "slip", "diamond", "signal"),
    *("east", "at", "power", "double", "typical", "with", "floating", ",", ":", "(1, 2)", "9 cm"),
)


def edited(random):
    files = dict(example(random.choice(EXAMPLES)).files)
    top, mark, plan = files["district.toml"].partition("[track]")
    pieces = re.split(random.choice((r"([\w-]+)", r"((?<=[,\"])[^,\"=\n]+(?=[,\"]))")), plan)
    for _ in range(random.choice((1, 1, 2, 4))):
        at, other = (random.randrange(1, len(pieces), 2) for _ in range(2))
        new = random.choice(random.choice((WORDS, WORDS, pieces[1::2], ODD_WORDS)))
        if random.random() < 0.3:
            pieces[at], pieces[other] = pieces[other], pieces[at]
        else:
            pieces[at] = random.choice((new, "", f"{pieces[at]} {new}", f"{new}, {pieces[at]}"))
    return files | {"district.toml": top + mark + "".join(pieces)}


def test_plans_in_format_2():
    def read(files):
        list(ControlTable(load_bundle(files)).rows())

    assert crashes("format 2", 300, edited, read, InputError) == []
