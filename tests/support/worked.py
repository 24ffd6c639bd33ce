"""Small districts with no locking at all: each aspect and each switch motor has a lever of its own.

So a test can put the signals in any state, and see what a checker makes of it. Signal 1 has the
levers `1-clear`, `1-approach`, `1-restricting` and `1-dark`, of which the first one that is
reversed counts. With none reversed it shows stop. Power switch 5 follows lever 5.
"""

import re
import tomllib
from collections import defaultdict
from functools import cache

from wayside.aspects import PROCEED
from wayside.district.load import load_bundle

LINE = """
[[road]]
speed = "60 mph"
plan = [
    { track = "0T", length = "1000 m", at = "A" },
    { location = "A", east = "1", west = "2" },
    { track = "1T", length = "1000 m", at = "A" },
    { track = "4T", length = "500 m", at = "B" },
    { location = "B", east = "3", west = "4", permissive = true },
    { track = "3T", length = "1500 m", at = "B" },
    { location = "C", east = "5", west = "6", permissive = true },
    { track = "5T", length = "1500 m", at = "C" },
    { location = "D", east = "7", west = "8" },
    { track = "7T", length = "1000 m", at = "D" },
]
"""
"""Single track between the headblocks 1 and 8."""

PLANTS = """
[[road]]
speed = "60 mph"
plan = [
    { track = "ZT", length = "1000 m", at = "Z" },
    { location = "Z", east = "Z1", permissive = true },
    { track = "AT", length = "1000 m", at = "Z" },
    { track = "BT", length = "500 m", at = "A" },
    { location = "A", east = ["1A", "1B"] },
    { track = "1T", length = "30 m", at = "A" },
    { switch = "5", power = true, at = "A" },
    { track = "1T", length = "80 m", at = "A" },
    { location = "A", west = "2" },
    { track = "MT", length = "1000 m", at = "M" },
    { location = "M", east = "3", west = "4", permissive = true },
    { track = "NT", length = "1000 m", at = "M" },
    { location = "E", east = "7" },
    { track = "7T", length = "80 m", at = "E" },
    { switch = "9", power = true, at = "E" },
    { track = "7T", length = "30 m", at = "E" },
    { location = "E", west = "8" },
    { track = "CT", length = "1000 m", at = "E" },
]

[[siding]]
name = "S"
west = "5"
length = "900 m"

[[siding]]
name = "U"
east = "9"
length = "900 m"
"""
"""Two power switches that lead to spurs, with an intermediate signal between them."""

STATION = """
[[road]]
plan = [
    { track = "0T", length = "1000 m", at = "A" },
    { location = "A", east = "1", west = "2", permissive = "1" },
    { track = "1T", length = "100 m", at = "A" },
    { switch = "5", at = "A" },
    { track = "1T", length = "500 m", at = "A" },
    { track = "4T", length = "500 m", at = "B" },
    { switch = "6", at = "B" },
    { track = "4T", length = "100 m", at = "B" },
    { location = "B", east = "3", west = "4", permissive = "4" },
    { track = "3T", length = "1000 m", at = "B" },
]

[[siding]]
name = "S"
west = "5"
east = "6"
"""
"""A passing siding with hand switches."""

CROSSING = """
[[road]]
plan = [
    { track = "AT", length = "1000 m", at = "X" },
    { location = "X", east = "1" },
    { track = "1T", length = "50 m", at = "X" },
    { diamond = "X" },
    { track = "1T", length = "50 m", at = "X" },
    { location = "X", west = "2" },
    { track = "BT", length = "1000 m", at = "X" },
]

[[road]]
name = "branch"
plan = [
    { track = "CT", length = "1000 m", at = "Y" },
    { location = "Y", east = "3" },
    { track = "3T", length = "50 m", at = "Y" },
    { diamond = "X" },
    { track = "3T", length = "50 m", at = "Y" },
    { location = "Y", west = "4" },
    { track = "DT", length = "1000 m", at = "Y" },
]
"""

PLANT = """
[[road]]
speed = "60 mph"
plan = [
    { track = "ZT", length = "200 m", at = "Z" },
    { location = "Z", east = "Z1", permissive = true },
    { track = "AT", length = "1500 m", at = "Z" },
    { location = "A", east = "1" },
    { track = "OT", length = "400 m", at = "A" },
    { track = "1T", length = "100 m", at = "A" },
    { switch = "5", power = true, at = "A" },
    { track = "1T", length = "100 m", at = "A" },
    { location = "A", west = "2" },
    { track = "MT", length = "300 m", at = "A" },
]

[[siding]]
name = "S"
west = "5"
length = "300 m"
"""
"""One power switch, far enough beyond signal 1 for a train that overruns to stop short of it."""

OVAL = '''
[track]
Main = """loop:
    signal E1 east permissive at A, 1T 1 km, 2T 1 km
    signal E3 east permissive at A, 3T 1 km
    signal E4 east permissive at A, 4T 1 km
"""
'''

BALLOON = '''
[track]
Main = """exit Town, AT 1 km, signal E1 east at A, signal W2 west at A, 1T 1 km
    signal E3 east permissive at A, 3T 1 km, switch 5, 3T 100 m
    LT 2 km, signal E7 east at A, 3T 100 m, to 5 westward
"""
'''
"""A reversing loop. Signal E7 faces its road's east, and sends a train west along the same road."""

WYE = '''
[track]
Main = """WT 1 km, signal E1 east at A, 1T 50 m, switch 1, 1T 100 m, MT 1 km
    2T 100 m, switch 2, 2T 50 m, signal W2 west at A, ET 1 km
"""
Branch = """from 1, 1T 100 m, LT 1 km, 3T 100 m, switch 3, 3T 50 m
    BT 1 km, signal W4 west at A, NT 1 km, exit North
"""
Leg = "from 2 westward, 2T 100 m, RT 1 km, 3T 100 m, to 3"
'''
"""Signals W2 and W4 both face west on their own roads, and so face each other over the leg."""

CROSSOVER = '''
[track]
No1 = """1W 1 km, signal E1 east at A, 1T 50 m, switch 5A, 1T 250 m
    signal W1 west at A, 1E 1 km
"""
No2 = """2W 1 km, signal E2 east at A, 2T 250 m, switch 5B, 2T 50 m
    signal W2 west at A, 2E 1 km
"""

[crossover]
5 = "5A to 5B"
'''

TRAIN = """
[[train]]
kind = "fast"
length = "100 m"
speed = "20 m/s"
acceleration = "1 m/s2"
braking = "0.5 m/s2"
"""
"""It stops in 40 s and 400 m, or in 267 m on the emergency brake."""

SETTINGS = ("clear", "approach", "restricting", "dark")

_SIGNAL = """
lamp {n}R red
lamp {n}Y yellow
lamp {n}G green
lamp {n}L lunar
signal {n} stop {n}R, approach {n}Y, clear {n}G, restricting {n}L
B - [ {n}-clear - (lamp {n}G) | /{n}-clear
    - [ {n}-approach - (lamp {n}Y) | /{n}-approach
    - [ {n}-restricting - (lamp {n}L) | /{n}-restricting - /{n}-dark - (lamp {n}R) ] ] ] - N
"""
_AUTOMATIC = """
relay {n}HR
lamp {n}R red
lamp {n}Y yellow
signal {n} stop {n}R, approach {n}Y
B - {by} - ({n}HR) - N
B - [ {n}HR - (lamp {n}Y) | /{n}HR - (lamp {n}R) ] - N
"""
_SETTING = "lever {0}\nrelay {0} pick-up 0.1s release 0.1s\nB - lever {0} reverse - ({0}) - N\n"
_MOTOR = """
lever {n}
B - [ lever {n} reverse - (switch {n} reverse) | lever {n} normal - (switch {n} normal) ] - N
"""


@cache
def worked(plan, top="", train=TRAIN, **more):
    """`top` has the district's top-level keys, and `more` has further circuits, by location."""
    circuits, format_2 = defaultdict(str, more), "[track]" in plan
    for kind, name, location in (_parts_of_format_2 if format_2 else _parts_of_format_1)(plan):
        if kind == "switch":
            circuits[location] += _MOTOR.format(n=name)
        else:
            settings = (_SETTING.format(f"{name}-{setting}") for setting in SETTINGS)
            circuits[location] += _SIGNAL.format(n=name) + "".join(settings)
    return _bundle("format = 2\n" * format_2 + top, plan + train, circuits)


def automatic(plan, **controls):
    """A plan in format 2 whose signals, all at A, show approach while their contacts are closed."""
    circuit = "".join(_AUTOMATIC.format(n=name, by=by) for name, by in controls.items())
    return _bundle("format = 2", plan + TRAIN, {"A": circuit})


def every_aspect(plan, top=""):
    """A plan in format 2 whose signals, all at A, each have a lever such as `1-diverging-clear`
    for every proceed aspect. With none reversed a signal is dark."""
    circuit = ""
    for kind, name, _ in _parts_of_format_2(plan):
        if kind == "switch":
            circuit += _MOTOR.format(n=name)
            continue
        circuit += f"signal {name} {', '.join(f'{each} {name}-{each}' for each in PROCEED)}\n"
        for each in (f"{name}-{aspect}" for aspect in PROCEED):
            circuit += f"lever {each}\nlamp {each}\nB - lever {each} reverse - (lamp {each}) - N\n"
    return _bundle(f"format = 2\n{top}", plan + TRAIN, {"A": circuit})


def _bundle(top, tables, circuits):
    toml = f'name = "worked"\n{top}\n{tables}'
    toml += "".join(f'[location.{name}]\ncircuit = "{name}"\n' for name in circuits)
    return load_bundle({"district.toml": toml} | {f"{n}.circuit": c for n, c in circuits.items()})


def _parts_of_format_1(plan):
    tables = tomllib.loads(plan)
    for road in (*tables["road"], *tables.get("siding", ())):
        for item in road.get("plan", ()):
            if item.get("power"):
                yield "switch", item["switch"], item["at"]
            for names in (item.get(way, []) for way in ("east", "west")):
                for name in [names] if isinstance(names, str) else names:
                    yield "signal", name, item["location"]


def _parts_of_format_2(plan):
    """Everything is at A. A switch's name is a number, and its turnouts' have a letter added."""
    for name in re.findall(r"switch (\d+)\w? power", plan):
        yield "switch", name, "A"
    for name in re.findall(r"signal (\w+)", plan):
        yield "signal", name, "A"
