"""The statements that look and do not touch: `expect`, `wait` and `why`."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from wayside import units
from wayside.actor.latest_reports import UNKNOWN, LatestReports
from wayside.actor.reports import IncidentKind
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import OFFICE, TRAINS
from wayside.district.readings import READINGS, readings_meant
from wayside.errors import InputError, suggest
from wayside.explain.why import why
from wayside.scenario.console import Console, Failure, Script, Sighting, Wait
from wayside.scenario.words import Step, Words
from wayside.text import checked_name, spelling
from wayside.trains.course import roads_under, sidings_under

WAIT_UNTIL_MS = 3_600_000

_KINDS = (*READINGS, "train", "location")


@dataclass(frozen=True)
class Claim:
    """That a part, a train or a location is in some state."""

    member: str
    part: str
    wanted: str
    must_have_run: bool = False
    """Whether a train of which the console knows nothing is a mistake, and not gone."""

    @property
    def keys(self) -> list[Sighting]:
        """The console's records that bear it out. A silent location shows no light."""
        readings = [*sorted(readings_meant(self.wanted)), *[None] * (self.wanted == "dark")]
        return [(self.member, self.part, reading) for reading in readings]

    def found(self, reports: LatestReports) -> str:
        kind, _, name = self.part.partition(" ")
        if kind == "location":
            return "up" if self.member in reports.live else "silent"
        if kind != "train":
            return reports.reading(self.member, self.part)
        if reports.ground is None:
            return UNKNOWN
        trains = {train.name: train for train in reports.ground.trains}
        train = trains.get(spelling(name, trains) or "")
        if train is None:
            return "gone"
        if self.wanted.startswith("in "):
            graph = reports.district.graph
            places = sorted({name for leg in train.legs for name in graph.legs[leg].edge.shunts})
            if self.wanted[3:] in [*places, *roads_under(graph, train)]:
                return self.wanted
            return f"in {' '.join(places + sidings_under(graph, train)) or 'no track circuit'}"
        if train.wrecked:
            return "wrecked"
        return "stopped" if train.stopped else "moving"

    def holds(self, reports: LatestReports) -> bool:
        return self.found(reports) in readings_meant(self.wanted)

    def failure(self, reports: LatestReports) -> str:
        said = f"expected {self.part} {self.wanted}, found {self.found(reports)}"
        return "\n".join([said, *self.reasons(reports)])

    def explained(self, reports: LatestReports, wanted: str | None = None) -> list[str]:
        text = why(reports, self.member, self.part, wanted).text()
        return [f"  {line}" for line in text.split("\n")]

    def reasons(self, reports: LatestReports) -> list[str]:
        if kind_of(self.part) in READINGS:
            wanted = self.wanted if self.wanted in READINGS[kind_of(self.part)] else None
            return self.explained(reports, wanted)
        if reports.ground and kind_of(self.part) == "train":
            return [f"  train {train.name} is {train.doing}" for train in reports.ground.trains]
        return []


def _claims(words: Words, kinds: tuple[str, ...] = _KINDS) -> list[Claim]:
    kind = words.choice(kinds, "subject")
    claims = [_claim(words, kind)]
    while words.take(","):
        if words.next.lower() in kinds:
            kind = words.choice(kinds, "subject")
        claims.append(_claim(words, kind))
    return claims


def _claim(words: Words, kind: str) -> Claim:
    if kind == "location":
        name = words.member()
        return Claim(name, f"location {name}", words.choice(("up", "silent"), "state"))
    if kind != "train":
        return Claim(*words.part(kind), words.state(kind))
    name = checked_name(words.word("the train's name"), words.place)
    state = words.choice(("moving", "stopped", "wrecked", "gone", "in"), "train state")
    if state == "in":
        plan = words.district.plan
        state += " " + words.choice([*plan.tracks, *plan.roads], "track or siding")
    return Claim(TRAINS, f"train {name}", state, must_have_run=state == "gone" and words.in_file)


def _check_names(console: Console, claims: list[Claim]) -> None:
    for claim in claims:
        console.check_member(claim.member)
    for name in (name_of(claim.part) for claim in claims if claim.must_have_run):
        if not spelling(name, console.trains_seen):
            hint = suggest(name, console.trains_seen, "no train has run")
            raise Failure(f"there has been no train {name}, so it cannot have gone{hint}")


def _check(console: Console, claims: list[Claim]) -> None:
    if failed := [claim for claim in claims if not claim.holds(console.reports)]:
        raise Failure("\n".join(claim.failure(console.reports) for claim in failed))


def expect(words: Words) -> Step:
    if words.take("never"):
        return _never(_claims(words, tuple(READINGS)))
    if words.take("seen"):
        return _seen(_claims(words, tuple(READINGS)))
    if words.take("held"):
        return _held(words)
    if words.take("no"):
        if words.choice(("incident", "incidents", "sight"), "thing not to expect") == "sight":
            words.take("of")
            return _no_sight(_claims(words, ("signal", "switch")))
        return _incident(None)
    if words.take("incident"):
        return _incident(
            IncidentKind(words.choice([each.value for each in IncidentKind], "incident"))
        )
    claims = _claims(words)

    def check(console: Console) -> Script[None]:
        yield Wait(0)
        _check_names(console, claims)
        _check(console, claims)

    return check


def _never(claims: list[Claim]) -> Step:
    def check(console: Console) -> Script[None]:
        yield Wait(0)
        lines = []
        for claim in claims:
            said = f"expected never {claim.part} {claim.wanted}"
            moment: LatestReports | None = None
            if claim.holds(console.reports):
                lines.append(f"{said}, found it so now")
                moment = console.reports
            elif keys := [key for key in claim.keys if key in console.seen]:
                lines.append(f"{said}, found it in the last action")
                moment = next((console.seen[key] for key in keys if key[2]), None)
            if moment:
                lines += claim.explained(moment)
        if lines:
            raise Failure("\n".join(lines))

    return check


def _seen(claims: list[Claim]) -> Step:
    def check(console: Console) -> Script[None]:
        yield Wait(0)
        lines, reports = [], console.reports
        for claim in claims:
            if not console.came.isdisjoint(claim.keys):
                continue
            said = f"expected seen {claim.part} {claim.wanted}"
            if claim.holds(reports):
                lines.append(f"{said}, but it did not come about: it has been so all along")
            else:
                lines.append(f"{said}, but it did not come about; it is {claim.found(reports)}")
                lines += claim.reasons(reports)
        if lines:
            raise Failure("\n".join(lines))

    return check


def _no_sight(claims: list[Claim]) -> Step:
    """Judged by the train mover's wires: what drivers see, whatever a location believes."""

    def check(console: Console) -> Script[None]:
        if not (yield from console.roll_call(lambda: {TRAINS})):
            raise Failure("the train mover is silent, so what drivers see is unknown")
        mover = console.answers[TRAINS]
        wires = (wire for wire in (mover.heard | mover.sent).values() if isinstance(wire, dict))
        in_sight = {part: str(reading) for wire in wires for part, reading in wire.items()}
        found = {claim.part: in_sight.get(claim.part, "dark") for claim in claims}
        if all(found[claim.part] in readings_meant(claim.wanted) for claim in claims):
            lines = [f"drivers see {', '.join(map(' '.join, found.items()))}"]
            for claim in claims:
                lines += claim.explained(console.reports)
            raise Failure("\n".join(lines))

    return check


def _held(words: Words) -> Step:
    location, part = words.part("code")
    lever = f"{location}.{name_of(part)}"
    blamed = words.word("a relay, track or line") if words.take("by") else ""

    def check(console: Console) -> Script[None]:
        yield Wait(0)
        office = console.reports.live.get(OFFICE)
        cause = office.held.get(lever, "") if office else ""
        if not cause or (
            blamed and blamed.casefold() not in re.findall(r"[\w-]+", cause.casefold())
        ):
            raise Failure(
                f"expected {part} held{' by ' * bool(blamed)}{blamed}, "
                f"found {cause or 'it not held'}"
            )

    return check


def _incident(kind: IncidentKind | None) -> Step:
    def check(console: Console) -> Script[None]:
        yield Wait(0)
        ground = console.reports.ground
        if ground is None:
            raise Failure("the train mover is silent, so its incidents are unknown")
        incidents, new = ground.incidents, ground.incident_count - console.past_incidents
        if console.past_incidents and new >= 0:
            incidents = incidents[max(0, len(incidents) - new) :]
        if incidents if kind is None else all(each.kind is not kind for each in incidents):
            wanted = "no incident" if kind is None else f"an incident '{kind.value}'"
            found = "; ".join(each.text for each in incidents) or "none"
            raise Failure(f"expected {wanted}, found: {found}")

    return check


def wait(words: Words) -> Step:
    if not words.take("until"):
        ms = words.quantity(units.time_ms, "a time, or 'until'")

        def pause(console: Console) -> Script[None]:
            yield Wait(ms)

        return pause
    claims = _claims(words)
    within_ms = words.quantity(units.time_ms, "a time") if words.take("within") else WAIT_UNTIL_MS

    def watch(console: Console) -> Script[None]:
        _check_names(console, claims)
        yield Wait(within_ms, lambda: all(claim.holds(console.reports) for claim in claims))
        _check(console, claims)

    return watch


def ask_why(words: Words) -> Step:
    kind = words.choice(READINGS, "subject")
    location, part = words.part(kind)
    if not words.done:
        raise InputError("why takes one thing, such as: why signal 3", words.place)

    def tell(console: Console) -> Script[str]:
        yield Wait(0)
        return why(console.reports, location, part).text()

    return tell


LOOKS: dict[str, Callable[[Words], Step]] = {"expect": expect, "why": ask_why}
