"""Each part that remembers, as a small machine: some states, and the *shifts* between them.

A shift is *pending* while its machine is in its first state and its condition holds. Two kinds of
time are known. A *delay* is the least time for which a shift must be pending. A *deadline* is the
most time for which a machine can stay out of the state that its coil calls for. Each machine can
do all that the engine's device can, with its times anywhere within the tolerance, and some more.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

from wayside.circuit.mechanisms import Arm
from wayside.circuit.model import (
    ASPECTS,
    FLASHING,
    FULL,
    MOVING,
    POLARITY,
    Circuits,
    RelaySpec,
    arm_span,
)
from wayside.district.model import District
from wayside.field.faults import PACES
from wayside.proof.formulas import Devices, Formulas
from wayside.proof.goals import POSITIONS, STANDING_MS
from wayside.proof.logic import FALSE, TRUE, not_

STANDING = "standing"
"""The state of a track circuit that has been shunted for long enough to hold a switch."""

LONGEST_DELAY_MS = 1400
"""A longer one is cut to this, so that a short random run sees what comes after it."""

Condition = Callable[[Formulas], int]
Part = tuple[str, str]
"""A location, and a part at it."""


def _always(formulas: Formulas) -> int:
    return TRUE


@dataclass(frozen=True, eq=False, repr=False)
class Timer:
    """Runs while its machine is in one of some states and a condition holds."""

    part: Part
    states: tuple[str, ...]
    condition: Condition
    end: str
    """The state that the machine is then bound for."""
    ms: float
    usual: bool
    """Safe circuits count on relays to be slow to pick up and quick to drop, and seldom on more."""

    def __repr__(self) -> str:
        return f"<{self.part[1]} {self.end}>"


@dataclass(frozen=True, eq=False, repr=False)
class Shift:
    part: Part
    start: str
    end: str
    condition: Condition = _always
    delay: Timer | None = None
    from_outside: bool = False

    def __repr__(self) -> str:
        return f"<{self.part[1]}: {self.start} to {self.end}>"


@dataclass(frozen=True, eq=False)
class StateMachine:
    readings: Mapping[str, str]
    """For each state, what the circuits read. A location starts with it in the first."""
    shifts: Sequence[Shift]
    deadlines: Sequence[Timer] = ()
    unrest: Sequence[Timer] = ()
    """While any of these runs, the district is not at rest."""
    amiss: Sequence[str] = ()
    """The states in which it is apt to hold signals at stop."""

    def untimed(self) -> "StateMachine":
        return StateMachine(self.readings, [replace(shift, delay=None) for shift in self.shifts])

    @cached_property
    def timers(self) -> list[Timer]:
        timers = (*self.deadlines, *(shift.delay for shift in self.shifts))
        return [timer for timer in dict.fromkeys(timers) if timer]

    @cached_property
    def usual_timers(self) -> list[Timer]:
        return [timer for timer in self.timers if timer.usual]


def driven_parts(circuits: Circuits) -> Iterator[str]:
    """Those that shift only as the circuits bid."""
    for relay in circuits.relays.values():
        yield from (f"relay {relay.name}", *[f"polar {relay.name}"] * relay.polar)
    yield from (f"arm {name}" for name in circuits.arms)
    yield from (f"selector {name}" for name in circuits.selectors)


class StateMachines:
    def __init__(self, district: District, prompt: bool = False) -> None:
        """If `prompt`, the deadlines by which relays pick up count as usual too."""
        self._prompt = prompt
        self.district, self.devices = district, Devices(district)
        self._made: dict[Part, StateMachine] = {}

    def of(self, part: Part) -> StateMachine:
        if part not in self._made:
            kind, _, name = part[1].partition(" ")
            circuits = self.district.locations[part[0]]
            if kind in ("relay", "polar"):
                made = (_neutral if kind == "relay" else _polar)(part, circuits.relays[name])
                if self._prompt:
                    made = replace(made, deadlines=[replace(t, usual=True) for t in made.deadlines])
            else:
                made = {
                    "arm": self._arm,
                    "lever": self._lever,
                    "selector": self._selector,
                    "code": self._code,
                    "track": _track,
                    "points": _motor if name in circuits.motors else self._hand_switch,
                    "detection": lambda *_: _anything(part, ("whole", "lost"), ["lost"]),
                    "door": lambda *_: _anything(
                        part, ("unknown", "closed", "open"), ["unknown", "open"]
                    ),
                    "hand": lambda *_: _anything(part, ["", *circuits.levers]),
                    "kept": lambda *_: _anything(part, ASPECTS),
                    "line": lambda *_: _anything(part, sorted(POLARITY), ["dead"]),
                }[kind](part, name)
            self._made[part] = made
        return self._made[part]

    def _selector(self, part: Part, name: str) -> StateMachine:
        """It takes no time. While it is lifted, it remembers whether its segment is drawn."""
        spec = self.district.locations[part[0]].selectors[name]
        raised = ("up", MOVING, FLASHING)

        def sides(line: Sequence[str], track: Sequence[str] = ("down", *raised)) -> Condition:
            return lambda formulas: formulas.logic.and_(
                formulas.reads(part[0], f"relay {spec.line_side}", *line),
                formulas.reads(part[0], f"relay {spec.track_side}", *track),
            )

        shifts = []
        for fallen, lifted, other, track in (
            ("insulated", "lifted", "lifted drawn", ("down",)),
            ("made", "lifted drawn", "lifted", raised),
        ):
            shifts.append(Shift(part, fallen, lifted, sides(raised)))
            shifts.append(Shift(part, lifted, fallen, sides(["down"])))
            shifts.append(Shift(part, lifted, other, sides(["up"], track)))
        timers = [Timer(part, (s.start,), s.condition, s.end, 0, True) for s in shifts]
        states = ("insulated", "made", "lifted", "lifted drawn")
        return StateMachine({state: state.split()[0] for state in states}, shifts, timers, timers)

    def _arm(self, part: Part, name: str) -> StateMachine:
        """It may have turned back anywhere between two marks, so it has no delay."""
        spec, arm = self.district.locations[part[0]].arms[name], self.devices[part[0]][part[1]]
        assert isinstance(arm, Arm)
        readings, shifts, timers = spec.readings(), [], []

        def bound(low: int, high: int, way: int) -> Condition:
            def condition(formulas: Formulas) -> int:
                windings = formulas.windings(*part)

                def goes(*energies: int) -> bool:
                    target = arm.target(dict(zip(windings, energies, strict=True)), low)
                    return way == (0 if low == high == target else 1 if target >= high else -1)

                return formulas.logic.apply(goes, *windings.values()).get(True, FALSE)

            return condition

        for index, reading in enumerate(readings):
            low, high = arm_span(reading)
            for way, ms in ((1, spec.rise_ms), (-1, spec.fall_ms)):
                if 0 <= index + way < len(readings):
                    end, condition = readings[index + way], bound(low, high, way)
                    shifts.append(Shift(part, reading, end, condition))
                    most_ms = _longest(max(ms, 1) * (high - low) / 90)
                    timers.append(Timer(part, (reading,), condition, end, most_ms, way < 0))
        return StateMachine({reading: reading for reading in readings}, shifts, timers, timers)

    def _lever(self, part: Part, name: str) -> StateMachine:
        location = part[0]
        circuits = self.district.locations[location]
        positions = circuits.levers[name].positions

        def free(start: str, end: str) -> Condition:
            def condition(formulas: Formulas) -> int:
                # Two levers cannot be taken hold of at one instant, and so slip past their locking.
                needs = [formulas.reads(location, "hand", name)] if circuits.lockings else []
                if circuits.loads_of(f"lock {name}") and name not in circuits.switch_locks:
                    needs.append(formulas.reads(location, f"lock {name}", "released"))
                for rule in circuits.lockings:
                    if (rule.lever, rule.position) == (name, end):
                        other = f"lever {rule.other}"
                        needs.append(formulas.reads(location, other, rule.other_position))
                    if (rule.other, rule.other_position) == (name, start):
                        locker = f"lever {rule.lever}"
                        needs.append(not_(formulas.reads(location, locker, rule.position, MOVING)))
                return formulas.logic.all(needs)

            return condition

        shifts = [Shift(part, f"to {end}", end) for end in positions]
        for start, end in permutations(positions, 2):
            shifts.append(Shift(part, start, f"to {end}", free(start, end), None, True))
        readings = {each: each for each in positions} | {f"to {each}": MOVING for each in positions}
        return StateMachine(readings, shifts)

    def _code(self, part: Part, name: str) -> StateMachine:
        positions = self.district.locations[part[0]].codes[name].positions
        machine = _anything(part, ("none", *positions))
        sent = Timer(part, positions, _always, "none", 0, False)
        return StateMachine(machine.readings, machine.shifts, (), [sent])

    def _hand_switch(self, part: Part, name: str) -> StateMachine:
        def released(formulas: Formulas) -> int:
            return formulas.reads(part[0], f"lock {name}", "released")

        machine = _anything(part, ("open", *POSITIONS), ["open", "reverse"])
        if name not in self.district.locations[part[0]].switch_locks:
            return machine
        shifts = [each for each in machine.shifts if each.start != "normal"]
        for each in machine.shifts:
            if each.start == "normal":
                shifts.append(Shift(part, "normal", each.end, released, None, True))
        return replace(machine, shifts=shifts)


def _shortest(ms: float) -> float:
    """The engine rounds to the millisecond."""
    return min(ms * PACES["fast"] - 1, LONGEST_DELAY_MS)


def _longest(ms: float) -> float:
    return ms * PACES["slow"] + (ms > 0)


def _flux(part: Part, pulls: Callable[[int], bool]) -> Condition:
    def condition(formulas: Formulas) -> int:
        flux = formulas.flux(*part)
        return formulas.logic.among(flux, [*filter(pulls, flux)])

    return condition


def _by_polarity(part: Part, move: Timer) -> list[Condition]:
    def only(signed: Condition) -> Condition:
        return lambda formulas: formulas.logic.and_(move.condition(formulas), signed(formulas))

    return [only(_flux(part, lambda flux: flux > 0)), only(_flux(part, lambda flux: flux < 0))]


def _armature(
    part: Part, relay: RelaySpec, readings: Mapping[str, str], moves: Sequence[Timer]
) -> StateMachine:
    """Each move takes it from one side to the other, in that time. Either may go by way of
    `moving`, from which it may fall back. An armature that was on its way as its coil changed
    arrives before it sets out again, so a deadline allows for two transits."""
    shifts, deadlines = [], []
    for move in moves:
        [start], usual = move.states, move.usual
        delay = Timer(part, move.states, move.condition, move.end, _shortest(move.ms), not usual)
        shifts += [Shift(part, start, end, move.condition, delay) for end in (move.end, MOVING)]
        shifts.append(Shift(part, MOVING, move.end))
        # A reversal starts the time of a pick-up afresh, so that has a deadline for each polarity.
        most_ms = _longest(move.ms + 2 * relay.transit_ms)
        for lasts in _by_polarity(part, move) if move.end == "up" else [move.condition]:
            deadlines.append(Timer(part, (start, MOVING), lasts, move.end, most_ms, usual))
    timing = "time-element" in relay.kinds and part[1].startswith("relay")
    unrest = [each for each in deadlines if each.usual or not timing] * (
        "flasher" not in relay.kinds
    )
    return StateMachine({**readings, MOVING: MOVING}, shifts, deadlines, unrest)


def _neutral(part: Part, relay: RelaySpec) -> StateMachine:
    biased, up = "biased" in relay.kinds, FLASHING if "interrupter" in relay.kinds else "up"
    picks = _flux(part, lambda flux: (flux if biased else abs(flux)) >= FULL)
    drops = _flux(part, lambda flux: flux <= 0 if biased else flux == 0)
    moves = [
        Timer(part, ("down",), picks, "up", relay.pick_up_ms, False),
        Timer(part, ("up",), drops, "down", relay.release_ms, True),
    ]
    machine = _armature(part, relay, {"down": "down", "up": up}, moves)
    if relay.polar and "retained-neutral" not in relay.kinds:
        # It drops on a reversal too. Which way it was picked up is not kept, so it may at any time.
        machine = replace(machine, shifts=[*machine.shifts, Shift(part, "up", MOVING)])
    return machine


def _polar(part: Part, relay: RelaySpec) -> StateMachine:
    ms = relay.pick_up_ms // 2
    moves = [
        Timer(part, ("reverse",), _flux(part, lambda flux: flux >= FULL), "normal", ms, True),
        Timer(part, ("normal",), _flux(part, lambda flux: flux <= -FULL), "reverse", ms, True),
    ]
    return _armature(part, relay, {"reverse": "reverse", "normal": "normal"}, moves)


def _motor(part: Part, name: str) -> StateMachine:
    """The points may be slow to start, or may jam. A location may find them in mid-stroke."""
    readings = {"open": "open"} | {each: each for each in POSITIONS}
    readings |= {f"to {each}": "open" for each in POSITIONS}

    def fed(to: str) -> Condition:
        return lambda formulas: formulas.reads(part[0], f"motor {name}", to)

    shifts = []
    for to in POSITIONS:
        shifts += [Shift(part, start, to) for start in ("open", f"to {to}")]
        shifts += [Shift(part, s, f"to {to}", fed(to)) for s in readings if not s.endswith(to)]
    return StateMachine(
        readings, shifts, amiss=[each for each in readings if each not in POSITIONS]
    )


def _track(part: Part, name: str) -> StateMachine:
    """A train may have been standing on it since before the power-up."""
    stands = Timer(part, ("shunted",), _always, STANDING, STANDING_MS, True)
    shifts = [
        Shift(part, "clear", "shunted", from_outside=True),
        Shift(part, "shunted", "clear", from_outside=True),
        Shift(part, STANDING, "clear", from_outside=True),
        Shift(part, "shunted", STANDING, delay=stands),
    ]
    return StateMachine(
        {STANDING: "shunted", "shunted": "shunted", "clear": "clear"},
        shifts,
        amiss=("shunted", STANDING),
    )


def _anything(part: Part, states: Sequence[str], amiss: Sequence[str] = ()) -> StateMachine:
    """It may go from any state to any other, at any time."""
    shifts = [Shift(part, start, end, from_outside=True) for start, end in permutations(states, 2)]
    return StateMachine({each: each for each in states}, shifts, amiss=amiss)
