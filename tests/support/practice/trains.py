"""Tests 4, 6, 9, 12 and 13, and the pair test again: on the whole railroad, with its processes."""

from itertools import combinations

from tests.support.practice.geometry import OTHER, Relation, run_up
from tests.support.practice.pairs import ANSWER_S
from tests.support.traffic import keep_running
from tests.support.virtual import Railroad
from wayside.aspects import DIVERGING, PROCEED, RESTRICTED_MPS, RUN
from wayside.track.graph import walk
from wayside.track.plan import WAY_NAMES

MPH = 0.44704


class Field(Railroad):
    def __init__(self, territory, *faults, **options):
        """Each fault is a statement."""
        super().__init__(territory.district, **options)
        self.territory, self.fastest_mps = territory, 0.0
        self.do("\n".join(("wait 30s", *faults)))

    def run(self, seconds):
        self.runner.run(self.runner.now + round(seconds * 1000))

    def reading(self, location, part):
        actor = self.runner.actor(location)
        return actor.case.readings[part] if actor else "dark"

    def aspect(self, mast):
        return self.reading(mast.location, f"signal {mast.name}")

    def shows(self, route):
        lies = (self.reading(route.location, f"switch {name}") for name in route.switches)
        return self.aspect(route.mast) in PROCEED and list(lies) == list(route.switches.values())

    def code(self, codes):
        self.do("code " + ", ".join(f"{name} {position}" for name, position in codes.items()))

    def clear(self, *routes):
        for route in routes:
            self.do("\n".join(route.statements))
            self.do(f"wait until signal {route.signal} proceed within {ANSWER_S}s")

    def reset(self, *cleared):
        """Takes away the trains and these routes, and lets every time run out."""
        if cleared:
            self.code({route.lever: "normal" for route in cleared})
        self.do("reset trains")
        self.run(30 + max(map(self.territory.release_s, self.territory.routes)))

    def trains(self):
        return self.mover.railroad.trains(self.runner.now)

    def legs_under(self, train):
        return [self.territory.graph.legs[number] for number in train.legs]


def check_pairs_in_the_field(territory):
    field = Field(territory)
    for first in territory.routes:
        field.clear(first)
        for second in territory.routes:
            if second.lever == first.lever:
                continue
            field.code(second.codes)
            field.run(ANSWER_S)
            assert field.shows(first), f"{first} loses its signal to {second}"
            together = territory.relation(first, second) is Relation.COMPATIBLE
            assert field.shows(second) == together, f"{first}, and then {second}"
            field.do(f"code {second.lever} normal\nwait 10s")
        field.do(f"code {first.lever} normal\nwait 10s")


def check_correspondence(territory, *faults, most_routes=None):
    field = Field(territory, *faults)
    for route in territory.routes[:most_routes]:
        for switch, lies in route.switches.items():
            for harm, cure in (
                (f"switch {switch} {OTHER[lies]}", f"switch {switch} {lies}"),
                (f"fault switch {switch}", "heal switch"),
            ):
                field.clear(route)
                field.do(f"{harm}\nexpect signal {route.signal} stop")
                field.do(f"code {route.lever} normal\nwait {territory.release_s(route) + 5}s")
                field.do(f"code {route.lever} {route.side}\nwait {ANSWER_S}s")
                field.do(f"expect never signal {route.signal} proceed\nexpect held {route.lever}")
                lights = territory.district.locations[route.location].codes[switch].answers
                for *_, light in lights.values():
                    field.do(f"expect relay {route.location}.{light} down")
                field.do(cure)


def _start(field, link, kind, speed=""):
    leg, scale = link.start, field.district.scale
    where = f"at {leg.edge.exit}" if leg.enters else f"{WAY_NAMES[leg.way]} in {leg.edge.tracks[0]}"
    field.do(f"train T start {where} as {kind.name} length {30 / scale:.3f} m {speed}")


def _passed(field, link):
    return link.to in field.legs_under(field.train("T"))


def _run_past(field, link):
    for _ in range(20_000):
        train = field.train("T")
        field.fastest_mps = max(field.fastest_mps, train.speed)
        if link.to in (legs := field.legs_under(train)):
            return train
        left_m = train.start + sum(leg.length_m for leg in legs) - train.head
        field.run(max(0.1, min(20, left_m / train.top_speed + 0.01)))
    raise AssertionError(f"the train never comes to {link}")


def check_taken_away(territory, *faults, speeds_mph=(8, 15, 25, 79)):
    """The signal is taken away as the train passes the furthest one that this changes."""
    field, tried = Field(territory, *faults), 0
    for route in {route.mast: route for route in territory.routes}.values():
        links, routes = run_up(territory, route, 3)
        field.clear(*routes)
        warned = {link: field.aspect(link.masts[0]) for link in links if link.masts}
        field.clear(route)
        changed = [link for link in warned if field.aspect(link.masts[0]) != warned[link]]
        for kind in territory.district.traffic.kinds if changed else ():
            for mph in sorted({min(mph, round(kind.speed_mps / MPH)) for mph in speeds_mph}):
                field.clear(*routes, route)
                _start(field, links[0], kind, f"speed {mph} mph")
                if links[0].start.edge in route.edges | {link.to.edge for link in route.beyond}:
                    # Round a loop, the train must first be seen to be going away from the route.
                    _run_past(field, links[0])
                    field.run(40 / field.train("T").speed)
                    field.clear(route)
                _run_past(field, changed[0])
                assert field.shows(route), f"{route} is lost before its train comes"
                field.do(f"code {route.lever} normal")
                _stops_before_release(field, route, f"{route}, {kind.name} at {mph} mph")
                field.reset()
                tried += 1
        field.reset(*routes, route)
    assert tried


def _stops_before_release(field, route, case):
    """A train at less than restricted speed may still be moving, as it stops within sight."""
    slow, overran = field.train("T").top_speed < RESTRICTED_MPS - 0.01, False
    locks = [f"relay {name}LR" for name in route.switches]
    while (train := field.train("T")).speed:
        overran |= _passed(field, route.links[0])
        if overran and not _switches_ahead(field, route, train):
            return
        if overran:
            locks = [f"relay {name}LR" for name in _switches_ahead(field, route, train)]
        if any(field.reading(route.location, lock) == "up" for lock in locks):
            assert slow and not overran, f"{case}: released at {train.speed / MPH:.0f} mph"
        field.run(1)
    assert not (slow and overran), f"{case}: it could not stop within sight"


def _switches_ahead(field, route, train):
    tail = field.legs_under(train)[0]
    starts = [link.start for link in route.links]
    ahead = route.links[starts.index(tail) :] if tail in starts else ()
    return {link.turnout.switch.name for link in ahead if link.turnout} & route.switches.keys()


def check_turnout_speeds(territory, *faults):
    """Gives how many trains the aspects had to slow."""
    field, slowed, roads = Field(territory, *faults), 0, territory.plan.roads
    kind = max(territory.district.traffic.kinds, key=lambda each: each.speed_mps)
    for route in territory.routes:
        turns = [link for link in route.links if link.position == "reverse"]
        links, routes = run_up(territory, route, 2)
        if not (turns and links):
            continue
        field.clear(*routes, route)
        if any(link.facing for link in turns):
            aspect = field.aspect(route.mast)
            assert aspect in (*DIVERGING, "restricting"), f"{route} diverges on {aspect}"
        _start(field, links[0], kind)
        field.fastest_mps = 0.0
        for link in turns:
            limit = min(roads[name].speed_mps for name in (link.turnout.road, link.turnout.branch))
            speed = _run_past(field, link).speed
            assert 0 < speed < limit + 0.2, f"{route}: {speed / MPH:.0f} mph at {link.turnout.name}"
            slowed += field.fastest_mps > limit + 1
        field.do("expect no incident")
        field.reset(*routes, route)
    return slowed


def check_traffic(territory, hours, *faults):
    field, graph = Field(territory, *faults, traffic=True), territory.graph
    shown, taken = {}, []

    def on_view(now, message):
        if not message.topic.startswith("view/"):
            return
        for name in territory.district.locations[message.topic.removeprefix("view/")].signals:
            mast = graph.mast_of[name]
            was, shown[name] = shown.get(name), field.aspect(graph.mast_of[name])
            if was in RUN and shown[name] not in RUN:
                taken.extend(f"{name} from {t.name} at {now}" for t in _too_near(field, mast))

    field.runner.taps.append(on_view)
    railroad, seen = keep_running(field, hours)
    assert not railroad.incident_count, f"incidents: {railroad.incidents}"
    assert not taken, f"signals were taken from trains that could not stop: {taken}"
    assert shown.keys() == territory.plan.signals.keys()
    return seen


def _too_near(field, mast):
    """The trains whose next signal it is, and whose service brake would not stop them at it."""

    def diverges(turnout):
        return field.reading(turnout.switch.location, f"switch {turnout.switch.name}") == "reverse"

    for train in field.trains():
        legs = field.legs_under(train)
        distance_m = train.start + sum(leg.length_m for leg in legs) - train.head
        for link in walk(legs[-1], diverges):
            if distance_m >= train.stopping_m or link.masts:
                if mast in link.masts and distance_m < train.stopping_m:
                    yield train
                break
            distance_m += link.to.length_m


def check_kills_in_traffic(territory, rounds, processes=None):
    """Each process in turn is killed while a train is moving toward a home signal that is clear."""
    field = Field(territory, refresh=True, traffic=True)

    def run(seconds):
        for _ in range(seconds // 2):
            field.run(2)
            shown = [route for route in territory.routes if field.shows(route)]
            for one, other in combinations(shown, 2):
                assert other not in territory.conflicts[one], f"{one} and {other} are both clear"
        return shown

    for number, process in enumerate((processes or territory.district.members) * rounds):
        for _ in range(900):
            if run(2) and any(train.speed for train in field.trains()):
                break
        else:
            raise AssertionError(f"no train has a route when it is time to kill {process}")
        field.put(process, "kill")
        run((4, 30)[number % 2])
        field.put(process, "run")
        run(60)
        assert not any(train.wrecked for train in field.trains()), f"a wreck after {process} died"
