"""Districts of every shape, to be drawn. Their signals and line wires have no circuits."""

from dataclasses import replace
from itertools import pairwise
from random import Random

from tests.support.plans import EXAMPLES, PLANS
from wayside.actor.reports import TrainState
from wayside.district.load import load_bundle, load_district
from wayside.district.model import Line
from wayside.drawing.track.skeleton import is_crossover
from wayside.errors import Place
from wayside.track.course import Course
from wayside.track.lowering import lower
from wayside.track.plan import (
    Diamond,
    Piece,
    Plan,
    Road,
    Signal,
    SignalSite,
    Switch,
    Track,
    Turnout,
)

HERE = Place("test")
MORE = {
    "two-ovals": """scale = "HO"
        [track]
        Outer = "loop: A1 1 m, switch 1A, A2 1 m, switch 2A, A3 2 m, A4 2 m, A5 2 m"
        Inner = "loop: B1 1 m, switch 1B, B2 50 cm, switch 2B, B3 2 m, switch 3, B4 2 m, B5 2 m"
        Mill = "from 3, 1 m, bumper"
        [crossover]
        1 = "1A to 1B"
        2 = "2B to 2A"
        """,
    "oval-with-reversing-track": """scale = "HO"
        [track]
        Main = "loop: switch 1, A 2 m, B 2 m, switch 2, C 2 m, D 2 m"
        Cutoff = "from 1, R 2 m, to 2 westward"
        """,
    "oval-with-two-sidings": """scale = "N"
        [track]
        Main = "loop: switch 1, A 1 m, switch 2, B 1 m, switch 3, C 1 m, switch 4, D 1 m"
        North = "from 1, NT 1 m, to 2"
        South = "from 3, ST 1 m, to 4"
        """,
    "dogbone": """[track]
        Main = "from 1 westward, WL 1 mi, switch 1, A 1 mi, B 1 mi, switch 2, EL 1 mi, to 2 westward"
        """,
    "stub-yard": """[track]
        Main = "W 1 mi, switch 1, E 1 mi"
        Lead = "from 1, 150 ft, switch 2, 150 ft, switch 3, 150 ft, switch 4, Y4 2000 ft, bumper"
        One = "from 2, Y1 2000 ft, bumper"
        Two = "from 3, Y2 2000 ft, bumper"
        Three = "from 4, Y3 2000 ft, bumper"
        """,
    "flyover": """[track]
        No1 = "1W 1 mi, switch 1A, 1M 1 mi, switch 3, 1E 1 mi"
        No2 = "2W 1 mi, switch 1B, 2M 500 ft, switch 2A, 2E 2 mi"
        No3 = "3W 1 mi, switch 2B, 3M 1 mi, switch 4, 3E 1 mi"
        Link = "from 3, LT 2000 ft, to 4"
        [crossover]
        1 = "1A to 1B"
        2 = "2A to 2B"
        """,
}
NAMES = [*EXAMPLES, *MORE]


def shape(name):
    """It is loaded anew each time, as `with_signals` changes its plan."""
    if name in MORE:
        return load_bundle({"district.toml": f'format = 2\nname = "{name}"\n{MORE[name]}'})
    return load_district(str(PLANS / name))


def with_signals(district):
    """A location with a signal each way at every joint, and line wires from each to the next."""
    if district.plan.signals:
        return district
    plan, locations = district.plan, dict(district.locations)
    circuits = next(iter(locations.values()))
    for road in (road for road in plan.roads.values() if not is_crossover(road)):
        for west, east in pairwise(road.pieces):
            if west.tracks != east.tracks and all(each.x != west.east for each in road.turnouts):
                number, name = len(plan.signals), f"L{len(locations)}"
                signals = {1: (f"{number + 1}",), -1: (f"{number + 2}",)}
                site = SignalSite(name, road.name, west.east, signals, {}, {}, HERE)
                road.sites.append(site)
                for way, (signal,) in signals.items():
                    plan.signals[signal] = Signal(signal, site, way, way > 0)
                locations[name] = circuits
    pairs = enumerate(pairwise(list(locations)[len(district.locations) :]))
    lines = {f"{number}HD": Line(f"{number}HD", *pair) for number, pair in pairs}
    return replace(district, graph=lower(plan), locations=locations, lines=lines)


def random_district(seed):
    """Roads that are joined anywhere and either way round, and that cross anywhere."""
    random, plan = Random(seed), Plan()

    def place():
        road = random.choice(list(plan.roads.values()))
        return road, random.choice([random.uniform(1, road.east - 1), road.east / 2])

    for number in range(random.randint(2, 7)):
        name, length_m = f"R{number}", random.choice([60, 300, 1000, 3000])
        road = Road(name, name, 10, 0, length_m, HERE, loop=random.random() < 0.3 / (number + 1))
        count = random.randint(1, 4)
        for index in range(count):
            track = f"{number}{index}T"
            plan.tracks[track] = Track(track, "field", HERE)
            ends = length_m * index / count, length_m * (index + 1) / count
            road.pieces.append(Piece(name, *ends, (track,)))
        plan.roads[name] = road
        for side in () if road.loop else (-1, 1):
            if number and random.random() < 0.7:
                switch, (on, x) = Switch(f"S{len(plan.switches)}", "field", False, HERE), place()
                way = -side if random.random() < 0.8 else side
                plan.add_turnout(Turnout(switch.name, switch, on.name, x, way, name, -side))
            elif random.random() < 0.6:
                road.exits[side] = f"Exit{number}{side + 1}"
    for number in range(random.choice([0, 0, 1, 2])):
        places = tuple((road.name, x) for road, x in (place(), place()))
        if places[0] != places[1]:
            plan.diamonds.append(Diamond(f"X{number}", places))
    district = replace(shape("bare-oval"), graph=lower(plan), name=f"random-{seed}")
    return with_signals(district) if seed % 2 else district


def train_on(leg, head_m, length_m, diverges=lambda turnout: False):
    """Its head is so far from the start of the leg."""
    course = Course([leg], 0, diverges)
    legs = course.legs_between(head_m - length_m, head_m)
    start_m = course.ends_m[course.legs.index(legs[0])] - legs[0].length_m
    return TrainState("T1", tuple(each.number for each in legs), start_m, head_m, length_m, 1, 1, 1)
