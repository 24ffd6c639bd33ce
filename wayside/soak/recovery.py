"""After `heal`: everyone is heard again, the trains run out, and the signals work as they did."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping

from wayside.actor.member import Member
from wayside.circuit.model import kind_of
from wayside.district.model import OFFICE, District
from wayside.field.location import Location
from wayside.scenario.console import Failure, Script
from wayside.scenario.statements import traffic_script
from wayside.soak.findings import NO_RECOVERY, SeedFailure
from wayside.soak.starts import Starts
from wayside.soak.transcript import Transcript
from wayside.soak.watch import WatchedSimulation
from wayside.trains.engineer import OVERRUN_PAUSE_MS
from wayside.trains.running import Running
from wayside.units import show_time
from wayside_office.office import Office

POLL_MS = 10_000
CALM_LOOK_MS = 1000
LISTED = 8
MOST_LAPS = 4
"""A train on closed track must have run one lap by the time that another has run so many."""


def patience_ms(district: District) -> int:
    """Longer than anything waits: twice the slowest relay and a driver's longest pause. A crew
    may then have to run the time of an electric lock as well."""
    relays = (relay for c in district.locations.values() for relay in c.relays.values())
    longest = max((max(relay.pick_up_ms, relay.release_ms) for relay in relays), default=0)
    locks = any(circuits.switch_locks for circuits in district.locations.values())
    return (3 if locks else 2) * longest + 2 * OVERRUN_PAUSE_MS


def aspects(view: Mapping[str, str]) -> dict[str, str]:
    return {part: aspect for part, aspect in view.items() if kind_of(part) == "signal"}


class Recovery:
    def __init__(
        self,
        simulation: WatchedSimulation,
        transcript: Transcript,
        normal: Mapping[str, str],
    ) -> None:
        """`normal` has each signal's aspect in a district that nothing has disturbed."""
        self._simulation, self._transcript, self._normal = simulation, transcript, normal
        self._district, self._console = simulation.district, transcript.console
        self._patience_ms = patience_ms(simulation.district)
        self._starts = Starts(simulation.district)

    def check(self) -> Script[None]:
        lease, transcript = self._district.lease, self._transcript
        yield from transcript.at(self._console.now + lease.lease_ms + lease.refresh_ms)
        self._everyone_heard()
        yield from transcript.at(self._console.now, "traffic off")
        self._simulation.stop_refreshing()
        self._simulation.watch.look_ms = CALM_LOOK_MS
        if self._district.traffic.script:
            yield from self._clear_by_hand()
        else:
            yield from self._run_out()
        yield from self._return_to_normal()
        transcript.remark("The signals must clear again.")
        if self._district.traffic.script:
            for statement in traffic_script(self._district):
                yield from transcript.say(statement.text)
        else:
            # With the office frozen, the dispatcher adds no trains of its own.
            if trains := self._starts.at_exits():
                starts = ["traffic on", *trains, "traffic off"]
                yield from transcript.at(self._soon(), f"fault freeze {OFFICE}", *starts, "heal")
            yield from self._run_out()

    def _soon(self) -> int:
        return self._console.now + self._district.lease.refresh_ms

    def _finding(self, text: str, *expectations: str) -> SeedFailure:
        now = self._console.now
        return SeedFailure(NO_RECOVERY, f"at {show_time(now)} {text}", now, *expectations)

    def _everyone_heard(self) -> None:
        office = self._simulation.runner.actor(OFFICE)
        for name in self._district.members:
            member = self._simulation.runner.actor(name)
            unheard = (
                name != OFFICE and isinstance(office, Office) and name not in office.reports.live
            )
            if name not in self._console.reports.live or unheard or not isinstance(member, Member):
                raise self._finding(f"{name} is not heard from", f"location {name} up")
            if member.faults:
                raise self._finding(f"{name} still has the fault '{min(member.faults)}'")
            for topic, wire in member.receivers.items():
                if wire.value is None:
                    raise self._finding(f"the wire {topic} is still silent at {name}")

    def _until(self, holds: Callable[[], bool], busy: Callable[[], bool] = bool) -> Script[bool]:
        """Gives up when nothing has been busy for longer than anything waits."""
        console = self._console
        gives_up = console.now + self._patience_ms
        while not holds():
            if busy():
                gives_up = console.now + self._patience_ms
            elif console.now >= gives_up:
                return False
            yield from console.ignore(POLL_MS)
        return True

    def _run_out(self) -> Script[None]:
        running = self._simulation.railroad.running
        if self._starts.closed:
            yield from self._circulate()

        def moving() -> bool:
            return any(each.moving for each in running.values())

        if not (yield from self._until(lambda: not running, moving)):
            raise self._stuck(f"no train has moved for {show_time(self._patience_ms)}", running)

    def _circulate(self) -> Script[None]:
        """No train can leave closed track. So each must run a lap, which is as far as its longest
        road is long, and is then taken off."""
        running, closed = self._simulation.railroad.running, set(self._starts.closed)
        lap_m = max(edge.road.east - edge.road.west for edge in closed)
        run_m: dict[str, float] = defaultdict(float)
        heads: dict[Running, float] = {}

        def trains() -> dict[str, Running]:
            return {name: each for name, each in running.items() if each.legs[0].edge in closed}

        def lagging() -> list[str]:
            for name, each in trains().items():
                run_m[name] += each.train.head - heads.get(each, each.train.head)
                heads[each] = each.train.head
            return [name for name in trains() if run_m[name] < lap_m]

        def moving() -> bool:
            return any(each.moving for each in trains().values())

        def hopeful() -> bool:
            return moving() and max(run_m.values()) < MOST_LAPS * lap_m

        yield from self._transcript.at(self._soon(), "traffic on")
        yield from self._console.ignore(POLL_MS)
        if not (yield from self._until(lambda: not lagging(), hopeful)):
            raise self._stuck("not every train goes on round the closed track", lagging())
        yield from self._transcript.at(self._soon(), "traffic off")
        yield from self._until(lambda: not moving())
        yield from self._transcript.at(self._soon(), *(f"train {n} remove" for n in trains()))

    def _stuck(self, text: str, names: Collection[str]) -> SeedFailure:
        running = self._simulation.railroad.running
        trains = [running[name].train for name in names][:LISTED]
        closed = running[trains[0].name].legs[0].edge in self._starts.closed
        return self._finding(
            text + "".join(f"\ntrain {train.name} is {train.doing}" for train in trains),
            "train " + ", ".join(f"{t.name} {'moving' if closed else 'gone'}" for t in trains),
        )

    def _clear_by_hand(self) -> Script[None]:
        """A script that was cut short leaves its trains, levers and switches where they were."""
        transcript, railroad = self._transcript, self._simulation.railroad
        yield from transcript.at(self._soon(), "reset trains")
        for name, points in railroad.points.items():
            if points.position != "normal" and not points.switch.power:
                yield from transcript.at(self._soon(), f"switch {name} normal")
            if points.lock and points.lock.door == "open":
                yield from transcript.at(self._soon(), f"door {name} closed")
        gives_up = self._console.now + self._patience_ms
        while (levers := self._levers_over()) and self._console.now < gives_up:
            for lever in levers:
                try:
                    yield from transcript.at(self._soon(), f"lever {lever} normal")
                except Failure:
                    transcript.strike_out()  # Another lever or a time release still locks it.
            yield from self._console.ignore(POLL_MS)
        if levers:
            raise self._finding(f"lever {levers[0]} stays locked", f"lever {levers[0]} normal")

    def _levers_over(self) -> list[str]:
        actors = map(self._simulation.runner.actor, self._district.locations)
        return [
            f"{location.name}.{name}"
            for location in actors
            if isinstance(location, Location)
            for name in location.circuits.levers
            if location.case.readings[f"lever {name}"] != "normal"
        ]

    def _return_to_normal(self) -> Script[None]:
        view = self._simulation.railroad.view
        if not (yield from self._until(lambda: aspects(view) == self._normal)):
            wrong = [part for part in self._normal if view.get(part) != self._normal[part]][:LISTED]
            raise self._finding(
                "the district is empty, but does not return to normal"
                + "".join(f"\n{p} shows {view.get(p)}, not {self._normal[p]}" for p in wrong),
                ", ".join(f"{part} {self._normal[part]}" for part in wrong),
            )
        yield from self._transcript.at(self._soon())
