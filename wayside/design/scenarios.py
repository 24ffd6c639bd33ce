"""Writes a scenario for each location, which exercises each of its routes and locks."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from wayside.design.blocks import SignalBlock
from wayside.design.conflicts import Conflicts
from wayside.design.indications import APPROACH, RESTRICTING
from wayside.design.layout import SignalLayout
from wayside.design.model import NORMAL, REVERSE, DesignedSignal, SignalRole
from wayside.design.naming import lever_side, stem
from wayside.design.report import end_of
from wayside.design.routes import PlantRoute

MAX_LINES = 2500
"""The panel plays no scenario that is much longer, so a large plant has several."""
_OTHER = {NORMAL: REVERSE, REVERSE: NORMAL}


def scenario_texts(
    layout: SignalLayout, approach_locked: Collection[DesignedSignal]
) -> dict[str, str]:
    writer = _Exercises(layout, approach_locked)
    exercises: dict[str, list[list[str]]] = defaultdict(list)
    for conflicts in layout.conflicts:
        exercises[conflicts.plant.location] += writer.of_plant(conflicts)
    for signal, block in layout.blocks.ahead.items():
        if not signal.plant:
            exercises[signal.location] += writer.of_block(signal, block)
    for name in layout.electric_locks:
        exercises[layout.plan.switches[name].location].append(list(writer.electric_lock(name)))
    texts: dict[str, str] = {}
    for location, listed in exercises.items():
        files: list[list[str]] = []
        for lines in filter(None, listed):
            if not files or len(files[-1]) + len(lines) > MAX_LINES:
                files.append(list(writer.opening(location)))
            files[-1] += "", *lines
        for number, lines in enumerate(files, 1):
            texts[location + f"-part-{number}" * bool(files[1:])] = "\n".join(lines) + "\n"
    return texts


class _Exercises:
    """Each begins and ends with no train on the track and every signal lever normal."""

    def __init__(self, layout: SignalLayout, approach_locked: Collection[DesignedSignal]) -> None:
        self._layout, self._blocks, self._approach_locked = layout, layout.blocks, approach_locked
        homes = (home for home, routes in layout.blocks.routes.items() if routes)
        self._times_s = {home: layout.releases.of_signal(home).seconds for home in homes}
        self._rest = f"wait {8 * max(3, layout.bare.lease.lease_ms // 1000 + 1)}s"

    def opening(self, location: str) -> Iterator[str]:
        yield f"# Each route and lock of {location}."
        yield "district ."
        if self._times_s:
            yield ""
            yield "# After power-up, an interlocking is locked until its times have run."
            yield f"wait {max(self._times_s.values()) + 30}s"

    def of_plant(self, conflicts: Conflicts) -> Iterator[list[str]]:
        if conflicts.plant.automatic:
            rivals = conflicts.rivals()
            yield from (
                list(self._crossing(route, rivals[route.home])) for route in conflicts.routes
            )
            return
        for home in conflicts.plant.homes:
            routes = self._blocks.routes[home]
            yield from (list(self._route(route, conflicts)) for route in routes)
            for route in routes[:1]:
                yield list(self._taken_away(route))
            for route in [each for each in routes if self._blocks.beyond[each.exit].signalled][:1]:
                yield list(self._call_on(route))
                yield list(self._fleeting(route))

    # Statements that several exercises share

    def _throw(self, route: PlantRoute) -> Iterator[str]:
        if lies := ", ".join(f"{name} {position}" for name, position in route.switches.items()):
            yield f"code {lies}"
            yield f"wait until switch {lies} within 30s"

    def _line(self, route: PlantRoute) -> Iterator[str]:
        yield from self._throw(route)
        yield f"code {route.home.lever} {lever_side(route.home)}"
        yield f"wait until signal {route.home.name} proceed within 15s"

    def _cancel(self, home: DesignedSignal) -> Iterator[str]:
        yield f"code {home.lever} normal"
        yield from self._released(home)

    def _released(self, home: DesignedSignal) -> Iterator[str]:
        yield f"wait until relay {stem(home.name)}AS up within {self._times_s[home] + 5}s"
        yield self._rest

    def _beyond(self, route: PlantRoute) -> list[str]:
        block = self._blocks.beyond.get(route.exit) or self._blocks.ahead[route.home]
        return block.tracks[:1]

    def _approach(self, signal: DesignedSignal) -> list[str]:
        return self._blocks.behind[signal].tracks[-1:]

    def _needs_clear(self, block: SignalBlock) -> set[str]:
        """The track circuits in which a shunt that passed no signal puts this block's to stop."""
        tracks = set(block.tracks)
        while block.next and self._blocks.passes_stop_on(block.next):
            block = self._blocks.ahead[block.next]
            tracks.update(block.tracks)
        return tracks

    # A controlled plant

    def _route(self, route: PlantRoute, conflicts: Conflicts) -> Iterator[str]:
        home, block = route.home, self._blocks.beyond[route.exit]
        yield f"# Route {home.name}-{end_of(block)} locks its switches and what opposes it."
        yield from self._line(route)
        if not block.signalled:
            yield f"expect signal {home.name} restricting"
        for name, position in route.switches.items():
            yield f"code {name} {_OTHER[position]}"
            yield f"expect held {name}"
        far = self._blocks.far_end(route.exit)
        toward = self._blocks.routes_to[far] if far and far.plant is not home.plant else []
        for each in toward[:1]:
            yield from self._throw(each)
        crossing = (
            each
            for each in conflicts.rivals_of(route)
            if each.switches.items() <= route.switches.items()
        )
        opposing = [route.exit] if self._blocks.routes[route.exit] else []
        for signal in dict.fromkeys((*opposing, *(each.home for each in (*toward[:1], *crossing)))):
            yield f"code {signal.lever} {lever_side(signal)}"
            yield f"expect signal {signal.name} stop, {home.name} proceed"
        yield "# A train takes it, and each switch stays locked until the train is by."
        tracks = [*route.circuits, *self._beyond(route)]
        yield f"occupy {tracks[0]}"
        yield f"expect signal {home.name} stop"
        for number, track in enumerate(tracks[:-1]):
            ahead = (a for a in conflicts.plant.appliances if a in route.appliances and a.turnout)
            locks = [
                f"{stem(each.turnout.switch.name)}LR down"
                for each in ahead
                if each.turnout and set(conflicts.beside[each]) & set(tracks[number:])
            ]
            yield from [f"expect relay {', '.join(dict.fromkeys(locks))}"] * bool(locks)
            yield f"move {track} {tracks[number + 1]}"
        yield f"vacate {tracks[-1]}"
        yield from self._released(home)
        frees = (f"{stem(name)}LR up" for name in route.switches)
        yield f"expect signal {home.name} stop" + f", relay {', '.join(frees)}" * bool(
            route.switches
        )

    def _taken_away(self, route: PlantRoute) -> Iterator[str]:
        home, time_s = route.home, self._times_s[route.home]
        stick = f"relay {stem(home.name)}AS"
        if home in self._approach_locked:
            yield f"# With no train coming, signal {home.name} frees its route at once."
            yield from self._line(route)
            yield f"code {home.lever} normal"
            yield f"expect signal {home.name} stop, {stick} up"
            yield self._rest
        for track in self._approach(home):
            yield f"# With a train coming, signal {home.name} holds its route for {time_s} s."
            yield from self._line(route)
            yield f"occupy {track}"
            yield f"code {home.lever} normal"
            yield f"wait {time_s - 10}s"
            locks = (f", {stem(name)}LR down" for name in route.switches)
            yield f"expect signal {home.name} stop, {stick} down{''.join(locks)}"
            yield f"wait until {stick} up within 15s"
            yield f"vacate {track}"
            yield self._rest

    def _call_on(self, route: PlantRoute) -> Iterator[str]:
        home = route.home
        for track in self._beyond(route):
            yield f"# Signal {home.name} leads into occupied track only by a call-on."
            yield from self._throw(route)
            yield f"occupy {track}"
            yield f"code {home.lever} {lever_side(home)}"
            yield self._rest
            yield f"expect never signal {home.name} proceed"
            yield f"code {home.lever}C on, {home.lever} {lever_side(home)}"
            yield f"wait until signal {home.name} restricting within 15s"
            yield f"vacate {track}"
            yield from self._cancel(home)

    def _fleeting(self, route: PlantRoute) -> Iterator[str]:
        home, tracks = route.home, [*route.circuits, *self._beyond(route)]
        yield f"# Fleeted, signal {home.name} clears again behind a train."
        yield f"code {home.lever}F on"
        yield from self._line(route)
        yield f"occupy {tracks[0]}"
        yield from [f"move {' '.join(tracks)}"] * bool(tracks[1:])
        yield f"expect signal {home.name} stop"
        yield f"vacate {tracks[-1]}"
        yield f"wait until signal {home.name} proceed within 15s"
        yield f"code {home.lever}F off"
        yield from self._cancel(home)

    # An automatic plant

    def _crossing(self, route: PlantRoute, rivals: list[DesignedSignal]) -> Iterator[str]:
        home, blocks = route.home, self._blocks
        needed = self._needs_clear(blocks.ahead[home])
        # In a figure of eight, a shunt that passed no signal asks for both roads at once.
        shared = {track for rival in rivals for track in blocks.behind[rival].tracks}
        for track in (each for each in self._approach(home) if each not in needed | shared):
            yield f"# Signal {home.name} clears for a train, and holds the other road."
            yield f"expect signal {home.name} stop"
            yield f"occupy {track}"
            yield f"wait until signal {home.name} proceed within 15s"
            for rival in rivals:
                for other in set(self._approach(rival)) - needed - {track}:
                    yield f"occupy {other}"
                    yield f"expect signal {rival.name} stop, {home.name} proceed"
                    yield f"vacate {other}"
                    yield self._rest
            tracks = [track, *route.circuits, *self._beyond(route)]
            yield f"move {' '.join(tracks)}"
            yield f"expect signal {home.name} stop, {route.exit.name} stop"
            yield f"vacate {tracks[-1]}"
            yield from self._released(home)

    # The line

    def of_block(self, signal: DesignedSignal, block: SignalBlock) -> Iterator[list[str]]:
        name = signal.name
        lines = [f"# Signal {name} is at stop for anything that is wrong in its block."]
        changes = [(f"occupy {track}", f"vacate {track}") for track in block.tracks]
        plain = (
            each.name for each in block.switches if each.name not in self._layout.electric_locks
        )
        changes += ((f"switch {each} reverse", f"switch {each} normal") for each in plain)
        for change, undo in changes:
            lines += (
                f"expect signal {name} proceed",
                change,
                f"expect signal {name} stop",
                undo,
                self._rest,
            )
        yield lines
        behind = self._blocks.behind[signal]
        if (rear := behind.signal) and not rear.plant and rear is not signal:
            yield list(self._following(rear, signal, block))

    def _following(
        self, rear: DesignedSignal, signal: DesignedSignal, block: SignalBlock
    ) -> Iterator[str]:
        """An overlap may hold an entering signal at stop behind a train."""
        needed = self._needs_clear(block)
        if rear.role is SignalRole.ENTERING or needed.intersection(self._approach(signal)):
            return
        warning = APPROACH if APPROACH in self._layout.indications[rear].tells else RESTRICTING
        for before, first in zip(self._approach(signal), block.tracks, strict=False):
            if self._blocks.passes_stop_on(signal):
                yield f"# An opposing train beyond {signal.name} puts {rear.name} to stop too."
                yield from (f"occupy {first}", f"expect signal {rear.name} stop", f"vacate {first}")
                yield self._rest
            yield f"# Behind a train that has passed {signal.name}, {rear.name} shows {warning}."
            yield from (f"occupy {before}", "wait 3s", f"move {before} {first}")
            yield f"expect signal {signal.name} stop, {rear.name} {warning}"
            yield from (f"vacate {first}", self._rest)

    def electric_lock(self, name: str) -> Iterator[str]:
        time_s = self._layout.electric_locks[name].seconds
        yield f"# Switch {name} is unlocked {time_s} s after its door is opened."
        yield f"door {name} open"
        for signal, block in self._blocks.ahead.items():
            if any(switch.name == name for switch in block.switches):
                yield f"expect signal {signal.name} stop"
        yield f"wait {time_s - 10}s"
        yield f"expect refused switch {name} reverse"
        yield f"wait until lock {name} released within 15s"
        yield from (f"switch {name} reverse", f"switch {name} normal", f"door {name} closed")
        yield self._rest
