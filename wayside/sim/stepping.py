"""Finds the next thing that is worth stopping a `Timeline` for, and says in a line what it was."""

from typing import NamedTuple

from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.field.location import Location
from wayside.scenario.console import Change
from wayside.sim.timeline import Timeline
from wayside.trains.mover import TrainMover

_RELAY_MOVES = {"up": "picked up", "down": "dropped"}
ON_THE_DIAGRAM = ("signal", "track", "switch", "lever", "door", "lock")


class SteppedChange(NamedTuple):
    text: str
    location: str = ""
    relay: str = ""
    """With `location`, the part that the circuit plan is to show."""


def is_relay_move(district: District, location: str, part: str, reading: str | None) -> bool:
    """Whether an armature has come to the end of its travel. A flasher's never stops for long."""
    if kind_of(part) not in ("relay", "polar") or reading in (None, "moving", "unknown"):
        return False
    spec = district.locations[location].relays.get(name_of(part))
    return spec is not None and "flasher" not in spec.kinds


class RelaySteps:
    """The relays that moved at the latest instant in which any did. They are shown one by one."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._moves: list[Change] = []
        self._shown: int | None = None
        timeline.onlooker.listeners.append(self._note)

    def _note(self, change: Change) -> None:
        district = self._timeline.district
        if change.old and is_relay_move(district, change.member, change.part, change.new):
            if self._moves and self._moves[0].now != change.now:
                self.forget()
            self._moves.append(change)

    def forget(self) -> None:
        self._moves, self._shown = [], None

    def some_moved_now(self) -> bool:
        return bool(self._moves) and self._moves[0].now == self._timeline.now

    def beside(self, way: int) -> SteppedChange | None:
        """The move after or before the one last shown, if that is of the same instant."""
        if self._shown is None or not self.some_moved_now():
            return None
        index = self._shown + way
        return self.show(index) if 0 <= index < len(self._moves) else None

    def show(self, index: int) -> SteppedChange:
        move, count = self._moves[index], len(self._moves)
        self._shown, name = index % count, name_of(move.part)
        did = _RELAY_MOVES.get(move.new or "", f"was poled {move.new}")
        among = f" ({self._shown + 1} of {count} at this instant)" if count > 1 else ""
        return SteppedChange(
            f"Relay {name} at {move.member} {did}{among}.", move.member, f"relay {name}"
        )


class VisibleEvents:
    """What shows on the track diagram: signals, tracks and switches, and what the trains do."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._found: list[str] = []
        self._trains = self._train_states()

    def note(self, change: Change) -> None:
        if change.member not in self._timeline.district.locations:
            return
        if change.old is None or change.new is None:
            self._found.append(f"{change.member} has {'started' if change.new else 'stopped'}")
        elif kind_of(change.part) in ON_THE_DIAGRAM:
            self._found.append(f"{change.part} went from {change.old} to {change.new}")

    def found(self) -> bool:
        before, trains = self._trains, self._train_states()
        if before != trains:
            self._trains = trains
            self._found += [f"train {name} has gone" for name in before if name not in trains]
            for name, state in trains.items():
                if state != before.get(name):
                    self._found.append(f"train {name} {state if name in before else 'has come'}")
        return bool(self._found)

    def happening(self) -> SteppedChange:
        first, *others = dict.fromkeys(self._found)
        more = f", and {len(others)} more at this instant" if others else ""
        return SteppedChange(f"{first[0].upper()}{first[1:]}{more}.")

    def _train_states(self) -> dict[str, str]:
        mover = self._timeline.mover
        trains = (each.train for each in mover.railroad.running.values()) if mover else ()
        return {
            t.name: "is wrecked" if t.wrecked else "has stopped" if t.stopped else "has started"
            for t in trains
        }


def relays_are_still(timeline: Timeline) -> bool:
    """Whether no relay is moving or timing."""
    cases = (each.case for each in timeline.members() if isinstance(each, Location))
    return not any(device.mechanical for case in cases for device in case.pending)


def nothing_is_coming(timeline: Timeline) -> bool:
    """If this holds, and nothing has moved for a lease, nothing will until somebody acts."""
    timeline.onlooker.look()
    ground, members = timeline.onlooker.reports.ground, timeline.members()
    return relays_are_still(timeline) and not (
        timeline.has_actions_to_come
        or timeline.onlooker.has_jobs
        or (ground and ground.traffic)
        or any(end for member in members for end in member.faults.values())
        or any(isinstance(each, TrainMover) and each.railroad.deadline for each in members)
        or any(f.detail == "intermittent" for member in members for f in member.faults)
    )


def a_train_is_under_way(timeline: Timeline) -> bool:
    """Whether one is moving with its head on the plan."""
    legs, mover = timeline.district.graph.legs, timeline.mover
    trains = mover.railroad.trains(timeline.now) if mover else ()
    return any(train.speed > 0 and not legs[train.legs[-1]].edge.exit for train in trains)
