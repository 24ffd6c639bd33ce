"""The shapes of track on which a design is tried, each as a bare plan."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.bare_plans import bare_plan
from tests.support.practice.geometry import Territory
from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.load import load_district

SHAPES = {
    "siding": """
        [track]
        Main = "2 mi, switch 1, 1 mi, switch 3, 2 mi"
        Pass = "from 1, to 3"
    """,
    "crossover": """
        [track]
        No1 = "2 mi, switch 1A, 800 ft, switch 3A, 2 mi"
        No2 = "2 mi, 200 ft, switch 1B, 400 ft, switch 3B, 200 ft, 2 mi"
        [crossover]
        1 = "1A to 1B, 30 mph"
        3 = "3B to 3A, 30 mph"
    """,
    "junction": """
        [track]
        No1 = "2 mi, switch 1, 400 ft, diamond X, 2 mi"
        No2 = "2 mi, switch 3, 2 mi"
        North = "30 mph: from 1, 500 ft, switch 5, 2 mi, exit"
        Over = "30 mph: from 3, 400 ft, diamond X, 300 ft, to 5"
    """,
    "wye": """
        [track]
        Main = "2 mi, switch 1, 3000 ft, switch 3, 2 mi"
        Branch = "30 mph: from 1, 2500 ft, switch 5, 2 mi, exit"
        Leg = "from 3 westward, 2500 ft, to 5"
    """,
    "ladder": """
        [track]
        Main = "2 mi, switch 1, 2 mi"
        One = "20 mph: from 1, 400 ft, switch 3, 1 mi, exit"
        Two = "20 mph: from 3, 400 ft, switch 5, 1 mi, exit"
        Three = "from 5, 3000 ft, bumper"
    """,
    "oval": """
        scale = "HO"
        [track]
        Main = "loop: 1 m, switch 1, 2.5 m, switch 3, 6 m"
        Pass = "from 1, 2.5 m, to 3"
    """,
    "loop": """
        [track]
        Main = "exit Town, 3 mi, switch 1, 2 mi, to 1 westward"
    """,
    "boundary": """
        [track]
        Main = "2 mi, switch 1, 1 mi, switch 3, 1 mi, signalling apb, 3 mi, switch 5, 1 mi, switch 7, 2 mi"
        Pass = "from 1, to 3"
        Far = "from 5, to 7"
    """,
}

OTHER_PLANS = {
    "diamond": """
        signalling = "apb"
        [track]
        Main = "2 mi, diamond X, 2 mi"
        Cross = "2 mi, diamond X, 2 mi"
    """,
    "electric-lock": """
        [track]
        Main = "2 mi, switch 1, 1 mi, switch 9 hand, 1 mi, switch 3, 2 mi"
        Pass = "from 1, to 3"
        Mill = "from 9, 1000 ft, bumper"
    """,
    "abs": """
        signalling = "abs"
        [track]
        No1 = "one-way east: 2 mi, switch 9, 2 mi"
        Mill = "from 9, 1000 ft, bumper"
    """,
    "apb": """
        signalling = "apb"
        [track]
        Main = "2 mi, switch 1, 1 mi, switch 3, 4 mi, switch 5, 1 mi, switch 7, 2 mi"
        Ash = "from 1, to 3"
        Elm = "from 5, to 7"
    """,
    "yard": """
        [track]
        Main = "2 mi, switch 1, 2 mi"
        Yard = "unsignalled: from 1, 3000 ft, exit"
    """,
    "short-block": """
        signalling = "abs"
        [track]
        Main = "one-way east: 1 mi, signal 1 east permissive, 1 mi, signal 3 east permissive, 900 ft, signal 5 east permissive, 1 mi"
    """,
    "few-lamps": """
        [track]
        Main = "2 mi, signal 2 east lamps GYR, 200 ft, switch 1, 200 ft, signal 4 west lamps GR, 1 mi, signal 6 east lamps GR, 200 ft, switch 3, 200 ft, signal 8A/8B west, 2 mi"
        Pass = "from 1, to 3"
    """,
    "one-circuit": """
        [track]
        No1 = "2 mi, OS 100 ft, switch 1A, OS 800 ft, switch 3A, OS 100 ft, 2 mi"
        No2 = "2 mi, OS 300 ft, switch 1B, OS 400 ft, switch 3B, OS 300 ft, 2 mi"
        [crossover]
        1 = "1A to 1B"
        3 = "3B to 3A"
    """,
    "against-the-current": """
        signalling = "abs"
        [track]
        Main = "one-way west: 1T 2400 m, switch 1, 3T 2400 m"
        Branch = "from 1, 2400 m, exit"
    """,
}


@cache
def designed(plan):
    with TemporaryDirectory() as folder:
        Path(folder, "district.toml").write_text(plan, "utf-8")
        given = write_design(folder, design).bare.graph.plan
        return Territory(load_district(folder), given.tracks)


def territory(shape, short_sighted=False):
    """A shape's name, or the seed of a random plan."""
    plan = bare_plan(shape) if isinstance(shape, int) else (SHAPES | OTHER_PLANS)[shape]
    # A model's drivers see only 500 scale feet as it is.
    return designed('sighting = "500 ft"\n' * (short_sighted and "scale =" not in plan) + plan)
