"""Throws the switches, and does what train crews do at those that are thrown by hand."""

from collections.abc import Collection
from math import inf
from typing import Protocol

from wayside.actor.reports import TrainState
from wayside.district.model import District
from wayside.track.graph import Link
from wayside.track.plan import Switch
from wayside.trains.agenda import Agenda
from wayside.trains.engineer import LOOK_AGAIN_MS
from wayside.trains.running import Running
from wayside.trains.switch_guard import SwitchGuard
from wayside.trains.switches import CREW_MS, ElectricLock, Points


class TrainsAbout(Protocol):
    """What the switches need of the railroad that they lie in."""

    now: int
    changed: set[str]
    news: bool

    def alert(self, links: Collection[Link]) -> None: ...

    def find(self, name: str) -> Running | None: ...


class SwitchTender:
    def __init__(self, district: District, guard: SwitchGuard, railroad: TrainsAbout) -> None:
        self._graph, self._guard, self._railroad = district.graph, guard, railroad
        self.locks = {
            name: ElectricLock() for c in district.locations.values() for name in c.switch_locks
        }
        self.points = {
            name: Points(switch, lock=self.locks.get(name))
            for name, switch in district.plan.switches.items()
        }
        self.due = Agenda()
        """When each switch must next be tended."""

    def set_switch(self, name: str, position: str, due: int | None = None, train: str = "") -> None:
        facing = (
            link for each in self._graph.turnouts_of[name] for link in self._graph.facing[each]
        )
        self._railroad.alert([each for link in facing for each in (link, link.reverse)])
        self.points[name].throw(position, due, train)
        self.due.set(name, self._railroad.now if due is None else due)
        self._railroad.changed.add(f"switch {name}")
        self._railroad.news = True

    def set_door(self, name: str, position: str, train: str = "") -> None:
        lock = self.locks[name]
        lock.opened_for, lock.wanted_until = train, self._railroad.now + 2 * LOOK_AGAIN_MS
        if position != lock.door:
            lock.door, self._railroad.news = position, True
            self._railroad.changed.add(f"door {name}")
        if train and self.points[name].due is None:
            self.due.set(name, self._railroad.now)

    def find_switch(self, name: str, real: str | None) -> None:
        """Take its location's word for where real points lie, and follow once no train is near."""
        points = self.points[name]
        real = real if real in ("normal", "reverse") else ""
        if real != points.real:
            points.real, points.follows_real = real, bool(real)
            if real and points.due is None:
                self.due.set(name, self._railroad.now)

    def ask_for(self, now: int, switch: Switch, position: str, train: TrainState) -> None:
        points = self.points[switch.name]
        if points.due is not None:
            return
        free = self._guard.free(switch, train)
        if free and position == "reverse" and train.limit is not None:
            # The dispatcher knows where the other trains are, and tells this crew to wait.
            free = not self._guard.would_drop_a_signal(switch, train)
        if (lock := points.lock) and position == "reverse":
            was_open = lock.door == "open"
            if free or was_open:
                self.set_door(switch.name, "open", train.name)
            if not was_open or points.locked:
                return
        if free:
            opened_for = train.name if position == "reverse" else ""
            self.set_switch(switch.name, position, now + CREW_MS, opened_for)

    def tend(self, points: Points) -> None:
        """Finish a throw, follow real points, or close a switch and its door behind a train."""
        switch = points.switch
        if points.real == points.position and not switch.power:
            points.follows_real = False  # From here on a crew may throw it.
        if points.due is not None:
            self.set_switch(switch.name, points.position, train=points.opened_for)
        elif points.follows_real and points.real != points.position:
            if self._guard.free(switch):
                self.set_switch(switch.name, points.real)
            else:
                self.due.set(switch.name, self._railroad.now + LOOK_AGAIN_MS)
        elif points.opened_for:
            wait_ms, to_go = LOOK_AGAIN_MS, -inf
            if running := self._railroad.find(points.opened_for):
                to_go = self._guard.to_clear_m(running, switch)
                wait_ms = max(
                    wait_ms, int(min(1000 * max(to_go, 0) / running.train.top_speed, CREW_MS))
                )
            if to_go < 0 and self._guard.free(switch):
                self.set_switch(switch.name, "normal", self._railroad.now + CREW_MS)
            else:
                self.due.set(switch.name, self._railroad.now + wait_ms)
        elif points.lock and points.lock.opened_for:
            if self._railroad.now < points.lock.wanted_until:
                self.due.set(switch.name, points.lock.wanted_until)
            else:
                self.set_door(switch.name, "closed")
