"""The track, signals and relays near a goal, and what can be done there."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import TypeVar

from wayside.circuit.model import kind_of, name_of
from wayside.proof.leads import Lead
from wayside.proof.trials import TimedMove, TrialAction, Trials, at_once, coding, operated, shunting
from wayside.safety.cells import Cell, CellMap, Lane
from wayside.track.graph import Mast
from wayside.verify.operator_actions import hand_switch_actions, lever_actions
from wayside.verify.signal_codes import Code, codes_by_mast, power_routes, switch_code

NEAR_TRACKS = 10
"""So many track circuits are worked, or all of the goal's own if it has more."""
NEAR_MASTS = 8
NEAR_ROUTES = 12
"""Of each of the goal's own signals. Any other signal gets two."""
NEAR_RELAYS = 48

T = TypeVar("T")


def nearest_first(starts: Iterable[T], onward: Callable[[T], Iterable[T]]) -> Iterator[T]:
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for each in found:
        yield each
        for other in onward(each):
            if other not in seen:
                seen.add(other)
                found.append(other)


def lanes_beyond(cell_map: CellMap, mast: Mast) -> list[Lane]:
    """Those of its block, however the switches lie."""
    first = filter(None, (cell_map.lane_of.get(link.to) for link in mast.links))
    return list(
        nearest_first(first, lambda lane: (j.to for j in lane.exits if j.to and not j.mast))
    )


def masts_into(cells: Iterable[Cell]) -> list[Mast]:
    """Those that have one of these cells in their block, however the switches lie."""
    lanes = nearest_first(
        (lane for cell in cells for lane in cell.lanes.values()),
        lambda lane: (j.start for j in lane.entrances if j.start and not j.mast),
    )
    return list(dict.fromkeys(j.mast for lane in lanes for j in lane.entrances if j.mast))


class GoalSurroundings:
    def __init__(self, trials: Trials, lead: Lead) -> None:
        self._trials, self._wiring = trials, trials.wiring
        self._district, self._cell_map = district, cell_map = (
            trials.wiring.district,
            trials.wiring.cell_map,
        )
        goal = lead.goal
        self.wanted = {key: tuple(readings) for key, readings in lead.wanted.items()}
        """The lead's readings, and the claims of a rule of the user's own."""
        self.masts: list[Mast] = []
        """The signals whose aspects decide the goal."""
        self.cells: list[Cell] = []
        """The track that the goal is about."""
        self._parts: list[tuple[str, str]] = []
        if goal.rule == "never":
            rule = next(rule for rule in district.never if rule.text == goal.names[0])
            self.wanted |= {(at, part): tuple(sorted(one_of)) for at, part, one_of in rule.claims}
            self._parts = [claim[:2] for claim in rule.claims]
            signals = (name_of(part) for _, part in self._parts if kind_of(part) == "signal")
            self.masts = [district.graph.mast_of[name] for name in signals]
            self.cells = self._cells_of({location for location, _ in self._parts})
        elif goal.rule == "locking":
            name = goal.names[0]
            self.cells = cell_map.cells_of(cell_map.switch_cells[name])
            self.masts = masts_into(self.cells)
            self._parts = [(district.plan.switches[name].location, f"motor {name}")]
        else:
            self.masts = [district.graph.mast_of[name] for name in goal.names]
            lanes = [lane for mast in self.masts for lane in lanes_beyond(cell_map, mast)]
            self.cells = list(dict.fromkeys(lane.cell for lane in lanes))
            if goal.rule == "approach":
                ends = (joint.mast for lane in lanes for joint in lane.exits if joint.mast)
                self.masts = list(dict.fromkeys((*self.masts, *ends)))

    def _cells_of(self, locations: set[str]) -> list[Cell]:
        """Those whose track circuits, switches or signals belong to these locations."""
        plan, cell_map = self._district.plan, self._cell_map
        masts = (mast for mast in self._district.graph.masts if mast.location in locations)
        cells = [cell for mast in masts for link in mast.links for cell in cell_map.cells_at(link)]
        for cell in cell_map.cells:
            owners = [plan.tracks[name].location for name in cell.tracks]
            if not locations.isdisjoint([*owners, *(each.location for each in cell.switches)]):
                cells.append(cell)
        return list(dict.fromkeys(cells))

    @cached_property
    def _near_cells(self) -> list[Cell]:
        def beside(cell: Cell) -> list[Cell]:
            return [*self._cell_map.cells_of(cell.crosses), *cell.neighbours]

        found: list[Cell] = []
        tracks: set[str] = set()
        behind = (c for m in self.masts for link in m.links for c in self._cell_map.cells_at(link))
        own = dict.fromkeys((*self.cells, *behind))
        for cell in nearest_first(own, beside):
            if len(tracks) >= NEAR_TRACKS and cell not in own:
                break
            found.append(cell)
            tracks.update(cell.tracks)
        return found

    @cached_property
    def _near_masts(self) -> list[Mast]:
        lanes = (lane for cell in self._near_cells for lane in cell.lanes.values())
        passed = (joint.mast for lane in lanes for joint in lane.entrances if joint.mast)
        own = dict.fromkeys((*self.masts, *self._wanted_masts))
        masts = list(dict.fromkeys((*own, *masts_into(self.cells), *passed)))
        return masts[: max(NEAR_MASTS, len(own))]

    @cached_property
    def _wanted_masts(self) -> list[Mast]:
        return [self._district.graph.mast_of[name] for name in self._named("signal")]

    @cached_property
    def locations(self) -> list[str]:
        parts = (*self._parts, *self.wanted)
        return list(
            dict.fromkeys([*(m.location for m in self._near_masts), *(p[0] for p in parts)])
        )

    @cached_property
    def plant_tracks(self) -> list[str]:
        """Those of the goal's track circuits that have a switch; or if none has, the first."""
        cells = [cell for cell in self.cells if cell.switches] or self.cells[:1]
        return list(dict.fromkeys(name for cell in cells for name in cell.tracks))

    def throws(self) -> Iterator[tuple[TimedMove, TimedMove]]:
        """For each of the goal's switches that has a code, the moves to reverse and to normal."""
        for name in dict.fromkeys(switch.name for cell in self.cells for switch in cell.switches):
            there, back = (
                at_once(
                    coding(self._district, code) for code in switch_code(self._wiring, name, to)
                )
                for to in ("reverse", "normal")
            )
            if there:
                yield there, back

    def _named(self, kind: str) -> list[str]:
        return [name_of(part) for _, part in self.wanted if kind_of(part) == kind]

    def moves(self) -> list[TimedMove]:
        """What is worth trying in any state, the likeliest first."""
        district, cells = self._district, self._near_cells
        switches = [*self._named("switch"), *self._named("points"), *self._named("door")]
        switches += (switch.name for cell in cells for switch in cell.switches)
        sent = [*self._requests()]
        single: list[TrialAction] = []
        for name in dict.fromkeys(switches):
            if name in district.locations[district.plan.switches[name].location].motors:
                sent += [switch_code(self._wiring, name, to) for to in ("reverse", "normal")]
            else:
                single += map(operated, hand_switch_actions(district, name))
        for location in self.locations:
            circuits = district.locations[location]
            # A location with few codes may use any of them for anything.
            if len(circuits.codes) <= NEAR_MASTS // 2 or not circuits.signals:
                sent += [[(location, s, to)] for s in circuits.codes.values() for to in s.positions]
        # A lever frame may stand at a location that has no signal.
        frames = [district.lines[name].feeder for name in self._lines_in()]
        single += map(operated, lever_actions(district, dict.fromkeys((*self.locations, *frames))))
        for track in (*self._named("track"), *(name for cell in cells for name in cell.tracks)):
            single += shunting(track, True), shunting(track, False)
        coded = (at_once(coding(district, code) for code in codes) for codes in sent)
        return list(dict.fromkeys(filter(None, (*coded, *(at_once([each]) for each in single)))))

    def _lines_in(self) -> Iterator[str]:
        return (name for at in self.locations for name in self._district.locations[at].lines_in)

    def _requests(self) -> Iterator[list[Code]]:
        """Each near signal's request: alone, with the codes of each route, and with a call-on."""
        wiring, normal = self._wiring, self._trials.normal
        assert normal
        table = codes_by_mast(wiring, normal, *self._near_masts) if self._near_masts else {}
        for mast, levers in table.items():
            own = mast in self.masts
            most = NEAR_ROUTES if own or mast in self._wanted_masts else 2
            routes = power_routes(self._district.plan, mast)[:most]
            for code, call_ons, fleets in levers:
                location, spec, _ = code
                yield [code]
                for lying in routes:
                    yield [*(c for each in lying.items() for c in switch_code(wiring, *each)), code]
                yield [(location, spec, "normal")]
                if own:
                    yield from ([(location, each, "on"), code] for each in call_ons)
                    yield from ([(location, each, "on")] for each in fleets)

    @cached_property
    def relays(self) -> list[tuple[str, str]]:
        """The location and name of those whose times bear most directly on the goal."""
        parts = nearest_first([*self._parts, *self._signals], self._feeding)
        return list(islice(self._untimed_relays(parts), NEAR_RELAYS))

    @cached_property
    def signal_relays(self) -> set[tuple[str, str]]:
        """Those that have contacts in the circuits of the goal's lamps and arms."""
        return {*self._untimed_relays(p for signal in self._signals for p in self._feeding(signal))}

    @property
    def _signals(self) -> list[tuple[str, str]]:
        return [(mast.location, f"signal {name}") for mast in self.masts for name in mast.signals]

    def _feeding(self, key: tuple[str, str]) -> list[tuple[str, str]]:
        district, (location, part) = self._district, key
        circuits, name = district.locations[location], name_of(part)
        if kind_of(part) == "signal":
            lamps = [f"lamp {lamp}" for lamp in circuits.signals[name].lamp_names]
            loads = lamps or [f"arm {name}"]
            return [each for load in loads for each in self._feeding((location, load))]
        if kind_of(part) == "line" and district.lines[name].feeder != location:
            return self._feeding((district.lines[name].feeder, part))
        coils = circuits.loads_of(f"relay {name}" if kind_of(part) == "polar" else part)
        return [(location, each) for network, _ in coils for each in network.parts]

    def _untimed_relays(self, parts: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
        for at, part in parts:
            relays = self._district.locations[at].relays
            if kind_of(part) == "relay" and relays[name_of(part)].kinds.isdisjoint(_TIMED):
                yield at, name_of(part)


_TIMED = ("time-element", "flasher", "interrupter")
