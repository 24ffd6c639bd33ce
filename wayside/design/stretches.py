"""Cuts the roads into stretches at the appliances.

A hand-throw switch that cannot be protected as it is gets a motor, and the roads are cut again.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from wayside.circuit.nodes import UnionFind
from wayside.design.distances import Distances
from wayside.design.methods import Methods
from wayside.design.model import NORMAL, POINTS, REVERSE, Appliance, OpenEnd, Port, Stretch
from wayside.errors import InputError
from wayside.track.graph import Crossing, Edge, Graph
from wayside.track.lowering import SAME_M
from wayside.track.plan import UNSIGNALLED, Road, Switch, Turnout

_DIAMOND_M = 2.0
"""How far from the middle of a diamond a train is clear of it."""


def edges_between(graph: Graph, stretch: Stretch, west: float, east: float) -> Iterator[Edge]:
    """From west to east, those with any length between two places of a stretch."""
    road, edges = stretch.road, graph.edges_of[stretch.road.name]
    for lap_m in (0.0, road.east - road.west)[: 1 + road.loop]:
        start = bisect_left(edges, west - lap_m + SAME_M, key=lambda edge: edge.east)
        for index in range(start, len(edges)):
            edge = edges[index]
            if edge.west > east - lap_m - SAME_M:
                break
            if not edge.exit and min(edge.east, east - lap_m) - max(edge.west, west - lap_m) > 0:
                yield edge


def switch_room(stretch: Stretch, distances: Distances) -> list[tuple[float, float]]:
    """Where its hand-throw switches leave no room for a signal."""
    clear_m, room = distances.clearance_m, []
    for x, turnout in stretch.hand:
        ends = x - turnout.way * distances.points_m, x + turnout.way * clear_m
        room.append((min(ends), max(ends)))
    for side, end in stretch.ends.items():
        if end is OpenEnd.HAND_SWITCH:
            room.append((stretch.xs[side] - clear_m, stretch.xs[side] + clear_m))
    return room


def home_distance_m(stretch: Stretch, side: int, distances: Distances) -> float:
    """From the appliance at one end to where its home signal would usually stand."""
    appliance, port_side = stretch.ports[side]
    usual_m = distances.points_m if port_side == POINTS and not appliance.crossings else 0.0
    usual_m = max(usual_m, distances.clearance_m * bool(appliance.crossings))
    x = stretch.xs[side] - side * (max(usual_m, stretch.fouled_m[side]) + 0.01)
    return abs(distances.rounded(stretch, x, -side) - stretch.xs[side])


def cut_stretches(
    graph: Graph, method: str, distances: Distances, notes: list[str]
) -> list[Stretch]:
    methods = Methods(graph.plan, method)
    powered = {each.switch for each in graph.plan.turnouts.values() if methods.is_powered(each)}
    while True:
        stretches = _Cutter(graph, methods, powered).stretches()
        more = dict((*_joining(graph, stretches, powered), *_crowding(stretches, distances)))
        if not more:
            for stretch in stretches:
                _move_off_points(stretch, distances, notes)
            return stretches
        for switch, reason in more.items():
            if switch.hand:
                apart = distances.at_least(2 * (distances.clearance_m + distances.points_m))
                is_slip = any(each.name == switch.name for each in graph.plan.diamonds)
                raise InputError(
                    f"switch {switch.name} is thrown by hand, but {reason}; take out 'hand'"
                    + ("" if is_slip else f", or put {apart} of track between the two"),
                    switch.place,
                )
            notes.append(f"Switch {switch.name} is worked by power, because {reason}.")
        powered.update(more)


def _move_off_points(stretch: Stretch, distances: Distances, notes: list[str]) -> None:
    """Only a home signal can stand right at the points. Any other would have the switch in its
    block, and so could not let a train out of the branch."""
    points = [(x, turnout, False) for x, turnout in stretch.hand]
    for side, (appliance, port_side) in stretch.ports.items():
        if appliance.turnout and port_side == POINTS:
            points.append((stretch.xs[side], appliance.turnout, True))
    others = [*stretch.xs.values(), *(x for x, _ in (*stretch.hand, *stretch.given))]
    for points_x, turnout, powered in points:
        for index, (x, site) in enumerate(stretch.given):
            way = -turnout.way
            names = [name for each in site.signals.values() for name in each[:1]]
            if abs(x - points_x) > SAME_M or not (site.signals[way] if powered else names):
                continue
            moved = distances.rounded(stretch, x + way, way)
            crowded = any(SAME_M < way * (each - x) < abs(moved - x) + 1 for each in others)
            if not crowded and stretch.xs[-1] < moved < stretch.xs[1]:
                stretch.given[index] = moved, site
                notes += (
                    f"Signal {name} is moved {distances.show(abs(moved - x))} from the points of "
                    f"switch {turnout.name}."
                    for name in names
                )


def _crowding(stretches: list[Stretch], distances: Distances) -> Iterator[tuple[Switch, str]]:
    for stretch in stretches:
        ends = [
            (x, stretch.road.ends[side])
            for side, x in stretch.xs.items()
            if stretch.ends[side] is OpenEnd.HAND_SWITCH
        ]
        rooms = zip([*stretch.hand, *ends], switch_room(stretch, distances), strict=True)
        for (_, turnout), room in rooms:
            for side, port in stretch.ports.items():
                free_m = min(side * (stretch.xs[side] - x) for x in room)
                if free_m < home_distance_m(stretch, side, distances) + distances.points_m:
                    reason = f"no signal fits between it and {port.appliance}"
                    yield turnout.switch, reason


def _joining(
    graph: Graph, stretches: list[Stretch], powered: set[Switch]
) -> Iterator[tuple[Switch, str]]:
    """Dark track from one signalled stretch to another would let opposing trains into each."""
    areas = _dark_areas(graph, powered)
    touched: dict[str, list[tuple[Stretch, Turnout]]] = defaultdict(list)
    for stretch in stretches:
        for _, turnout in stretch.hand if not stretch.dark else ():
            touched[areas.root(turnout.branch)].append((stretch, turnout))
    for found in touched.values():
        if len({stretch for stretch, _ in found}) > 1:
            for stretch, turnout in found:
                if stretch.ways[1:] and not turnout.switch.hand:
                    yield turnout.switch, f"{turnout.branch} leads from it to other signalled track"


def _dark_areas(graph: Graph, powered: set[Switch]) -> UnionFind:
    """Joins each branch to the branches that leave it by hand-throw switches."""
    areas, plan = UnionFind(), graph.plan
    hand = [each for each in plan.turnouts.values() if each.switch not in powered]
    branches = {each.branch for each in hand}
    for turnout in hand:
        if turnout.road in branches:
            areas.join(turnout.road, turnout.branch)
    return areas


class _Cutter:
    def __init__(self, graph: Graph, methods: Methods, powered: set[Switch]) -> None:
        self._graph, self._methods, self._powered = graph, methods, powered
        self._areas = _dark_areas(graph, powered)
        roads = graph.plan.roads
        self._of = {
            each: Appliance(each.name, roads[each.road], each.x, each.switch.place, each)
            for each in graph.plan.turnouts.values()
            if each.switch in powered
        }
        self._on: dict[str, list[Appliance]] = defaultdict(list)
        for appliance in self._of.values():
            self._on[appliance.road.name].append(appliance)
        self._add_diamonds()

    def _add_diamonds(self) -> None:
        """Those that any signalled track goes over."""
        roads = self._graph.plan.roads
        taken = {name.casefold() for name in self._graph.plan.turnouts}
        for diamond in self._graph.plan.diamonds:
            if all(self._methods.at(roads[n], x) == UNSIGNALLED for n, x in diamond.places):
                continue
            for side, (name, x) in enumerate(diamond.places):
                there = [each for each in self._on[name] if abs(each.x - x) < SAME_M]
                if not there:
                    label = f"{diamond.name}-{side + 1}"
                    while label.casefold() in taken:
                        label += "X"
                    taken.add(label.casefold())
                    there = [Appliance(label, roads[name], x, roads[name].place)]
                    self._on[name] += there
                there[0].crossings.append(Crossing(diamond, side))

    def stretches(self) -> list[Stretch]:
        return [each for road in self._graph.plan.roads.values() for each in self._along(road)]

    def _along(self, road: Road) -> Iterator[Stretch]:
        stops: list[tuple[float, dict[int, Port | OpenEnd]]] = [
            (each.x, {-each.way: Port(each, POINTS), each.way: Port(each, NORMAL)})
            for each in sorted(self._on[road.name], key=lambda each: (round(each.x, 5), each.way))
        ]
        if not road.loop:
            stops.insert(0, (road.west, {1: self._end(road, -1)}))
            stops.append((road.east, {-1: self._end(road, 1)}))
        else:
            stops = stops or [(self._ring_start(road), dict.fromkeys((1, -1), OpenEnd.RING))]
            stops.append((stops[0][0] + road.east - road.west, stops[0][1]))
        for (west, before), (east, after) in pairwise(stops):
            stretch = Stretch(road, {-1: west, 1: east}, {-1: before[1], 1: after[-1]})
            self._furnish(stretch)
            yield stretch

    def _end(self, road: Road, side: int) -> Port | OpenEnd:
        if turnout := road.ends.get(side):
            return Port(self._of[turnout], REVERSE) if turnout in self._of else OpenEnd.HAND_SWITCH
        return OpenEnd.EXIT if side in road.exits else OpenEnd.BUMPER

    def _ring_start(self, road: Road) -> float:
        """The middle of the longest piece of single track."""
        if not road.turnouts:
            return road.west
        lap_m = road.east - road.west
        gaps = []
        for index, after in enumerate(road.turnouts):
            before, first = road.turnouts[index - 1], dict[str, int]()
            for each in (*road.turnouts[index:], *road.turnouts[:index]):
                if len(self._graph.plan.roads[each.branch].ends) == 2:
                    first.setdefault(self._areas.root(each.branch), each.way)
            gap_m = after.x - before.x + lap_m * (index == 0)
            gaps.append((sum(first.values()), gap_m, (before.x + gap_m / 2) % lap_m))
        return max(gaps)[2]

    def _furnish(self, stretch: Stretch) -> None:
        road, (west, east) = stretch.road, (stretch.xs[-1], stretch.xs[1])
        hand = ((stretch.own(each.x), each) for each in road.turnouts if each not in self._of)
        stretch.hand = sorted(
            (each for each in hand if west - SAME_M < each[0] < east + SAME_M),
            key=lambda each: each[0],
        )
        for site in road.sites:
            for x in (site.x, site.x + road.east - road.west)[: 1 + road.loop]:
                if self._has(stretch, x):
                    stretch.given.append((x, site))
                    break
        stretch.given.sort(key=lambda each: each[0])
        stretch.method = self._methods.at(road, stretch.on_road((west + east) / 2))
        stretch.dark = stretch.method == UNSIGNALLED
        if stretch.dark and (sites := [s for _, s in stretch.given if any(s.signals.values())]):
            raise InputError(
                f"{road.name} is unsignalled here; take out this signal, or 'unsignalled'",
                sites[0].place,
            )
        self._measure_fouling(stretch)
        by_area: dict[str, list[float]] = defaultdict(list)
        for x, turnout in stretch.hand:
            by_area[self._areas.root(turnout.branch)].append(x)
        stretch.stations = sorted((xs[0], xs[-1]) for xs in by_area.values() if xs[1:])

    def _has(self, stretch: Stretch, x: float) -> bool:
        """What stands right at a turnout is on the side of its points."""
        for side, end in stretch.ends.items():
            if abs(x - stretch.xs[side]) < SAME_M:
                return not isinstance(end, Port) or end.side == POINTS
        return stretch.xs[-1] < x < stretch.xs[1]

    def _measure_fouling(self, stretch: Stretch) -> None:
        for side, port in stretch.ports.items():
            stretch.fouled_m[side] = _DIAMOND_M * bool(port.appliance.crossings)
        for edge in edges_between(self._graph, stretch, stretch.xs[-1], stretch.xs[1]):
            for fouling in edge.fouling:
                side = 1 if fouling.nears(1) else -1
                if fouling.turnout.switch in self._powered and side in stretch.fouled_m:
                    far = stretch.own(edge.west) + (edge.east - edge.west) * (side < 0)
                    far_m = abs(far - stretch.xs[side])
                    stretch.fouled_m[side] = max(stretch.fouled_m[side], far_m)
