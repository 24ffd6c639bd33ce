"""Small districts with no locking at all: each aspect and each switch motor has a lever of its own.

So a test can put the signals in any state, and see what a checker makes of it. Signal 1 has the
levers `1-clear`, `1-approach`, `1-restricting` and `1-dark`, of which the first one that is
reversed counts. With none reversed it shows stop. Power switch 5 follows lever 5.
"""

import tomllib
from collections import defaultdict
from functools import cache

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
_SETTING = "lever {0}\nrelay {0} pick-up 0.1s release 0.1s\nB - lever {0} reverse - ({0}) - N\n"
_MOTOR = """
lever {n}
B - [ lever {n} reverse - (switch {n} reverse) | lever {n} normal - (switch {n} normal) ] - N
"""


@cache
def worked(plan, top="", train=TRAIN, **more):
    """`top` has the district's top-level keys, and `more` has further circuits, by location."""
    tables, circuits = tomllib.loads(plan), defaultdict(str, more)
    for road in (*tables["road"], *tables.get("siding", ())):
        for item in road.get("plan", ()):
            if item.get("power"):
                circuits[item["at"]] += _MOTOR.format(n=item["switch"])
            for names in (item.get(way, []) for way in ("east", "west")):
                for name in [names] if isinstance(names, str) else names:
                    circuits[item["location"]] += _SIGNAL.format(n=name) + "".join(
                        _SETTING.format(f"{name}-{setting}") for setting in SETTINGS
                    )
    toml = f'name = "worked"\n{top}\n{plan}{train}'
    toml += "".join(f'[location.{name}]\ncircuit = "{name}"\n' for name in circuits)
    return load_bundle({"district.toml": toml} | {f"{n}.circuit": c for n, c in circuits.items()})
