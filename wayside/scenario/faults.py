"""The statements `fault`, `heal` and `restart`."""

from collections.abc import Callable
from functools import partial

from wayside import units
from wayside.actor.keeper import PROCESS_FAULTS
from wayside.actor.reports import Fault, Refusal
from wayside.circuit.model import name_of
from wayside.district.model import BROKER, KEEPER, TRAINS
from wayside.errors import InputError, Place, suggest
from wayside.explain.edits import restart_caution
from wayside.field.faults import RELAY_FAULTS, contact_at, contact_names, lateness_ms
from wayside.scenario.console import Console, Script, Wait
from wayside.scenario.rest import await_kept, await_members
from wayside.scenario.words import Step, Words
from wayside.text import one_of, spelling

EVERYONE = "*"

Placed = list[tuple[str, Fault]]
"""Faults, each with the member that is to carry it."""


def _process(words: Words, kind: str) -> Placed:
    name = words.member(BROKER)
    return [(KEEPER, Fault(kind, name))]


def _cut(words: Words, kind: str) -> Placed:
    name = words.member()
    return [(name, Fault(kind, name))]


def _delay(words: Words, kind: str) -> Placed:
    name = words.member()
    times = [words.quantity(units.time_ms, "a time")]
    if words.take("jitter"):
        times.append(words.quantity(units.time_ms, "a time"))
    if sum(times) > 120_000:
        raise InputError("a delay is at most 120s; for more, use 'fault cut'", words.place)
    return [(name, Fault(kind, name, " jitter ".join(map(units.show_time, times))))]


def _chance(words: Words, kind: str) -> Placed:
    def share(text: str, place: Place) -> float:
        value = units.quantity(text, units.SHARE, "20%", place)
        if value > 1:
            raise InputError("a share is at most 100%", place)
        return value

    name = words.member()
    return [
        (
            name,
            Fault(
                kind,
                name,
                f"{100 * words.quantity(share, 'a share'):.4f}".rstrip("0").rstrip(".") + "%",
            ),
        )
    ]


def _line(words: Words, kind: str) -> Placed:
    location, part = words.part("line")
    name = name_of(part)
    how = words.choice(("open", "reversed", "intermittent", "crossed", "late"), "line fault")
    if how == "late":
        how += " " + units.show_time(words.quantity(lateness_ms, "a time"))
    if how != "crossed":
        return [(location, Fault(kind, name, how))]
    words.take("with")
    lines = [words.district.lines[name], words.district.lines[words.name("line")]]
    placed = [
        (line.receiver, Fault(kind, line.name, f"crossed {other.name}"))
        for line, other in (lines, lines[::-1])
        if line is not other and line.receiver in (other.feeder, other.receiver)
    ]
    if not placed:
        raise InputError("only two different lines that run side by side can cross", words.place)
    return placed


def _at_location(words: Words, kind: str) -> Placed:
    location, part = words.part(kind)
    detail = words.choice(RELAY_FAULTS, "relay fault") if kind == "relay" else ""
    return [(location, Fault(kind, name_of(part), detail))]


def _contact(words: Words, kind: str) -> Placed:
    said = [words.word("a contact, such as: /3TR in 3SR open")]
    while not words.done and words.next.lower() not in ("open", "bridged"):
        said.append(words.word("open or bridged"))
    name, locations = " ".join(said), words.district.locations
    prefix, dot, rest = said[0].partition(".")
    if dot and ".." not in said[0]:
        location = one_of(prefix.lstrip("/"), locations, "location", words.place)
        name = " ".join(["/" * prefix.startswith("/") + rest, *said[1:]])
        locations = {location: locations[location]}
    known = {location: list(contact_names(circuits)) for location, circuits in locations.items()}
    found = [(location, hit) for location in known if (hit := spelling(name, known[location]))]
    if not found:
        hint = suggest(name, (n for names in known.values() for n in names))
        raise InputError(f"no contact {name[:100]}{hint}", words.place)
    if len(found) > 1:
        raise InputError(f"several locations have it; write {found[0][0]}.{name}", words.place)
    return [(found[0][0], Fault(kind, found[0][1], words.choice(("open", "bridged"), "state")))]


def _supply(words: Words, kind: str) -> Placed:
    location = words.choice(words.district.locations, "location")
    detail = words.choice(("weak", "dead"), "state") if kind == "battery" else ""
    return [(location, Fault(kind, location, detail))]


def _on_ground(words: Words, kind: str) -> Placed:
    return [(TRAINS, Fault(kind, words.name("switch" if kind == "switch" else "track")))]


_FAULTS: dict[str, Callable[[Words, str], Placed]] = {
    **dict.fromkeys(PROCESS_FAULTS, _process),
    "cut": _cut,
    "delay": _delay,
    **dict.fromkeys(("loss", "repeat", "reorder"), _chance),
    "broker": lambda words, kind: [(EVERYONE, Fault(kind, ""))],
    "line": _line,
    **dict.fromkeys(("relay", "lamp", "arm"), _at_location),
    "contact": _contact,
    **dict.fromkeys(("battery", "power"), _supply),
    **dict.fromkeys(("rail", "shunt", "switch"), _on_ground),
}


def _keeper(console: Console, name: str) -> str:
    console.check_member(name)
    keeper = console.reports.keeper_of(name)
    if keeper is None:
        instead = (
            "'fault broker' cuts everyone off from it" if name == BROKER else "use the kill command"
        )
        raise Refusal(f"{name} was not started by 'wayside up' or with --keep; {instead}")
    return keeper


def _carriers(console: Console, member: str, fault: Fault) -> list[str]:
    if member == EVERYONE:
        return [name for name in console.reports.members if name in console.reports.live]
    console.check_member(member)
    return [_keeper(console, fault.target) if member == KEEPER else member]


def _fault(words: Words, waits: bool = True) -> Step:
    kind = words.choice([*_FAULTS, "restart"], "fault")
    if kind == "restart":
        return _restart(words, waits)
    placed = _FAULTS[kind](words, kind)
    lasts_ms = words.quantity(units.time_ms, "a time") if words.take("for") else None
    if kind in PROCESS_FAULTS and placed[0][1].target == BROKER and lasts_ms is None:
        raise InputError("no 'heal' could get through without a broker; add 'for 10s'", words.place)

    def inject(console: Console) -> Script[None]:
        present = set(console.reports.live)
        for member, fault in placed:
            for carrier in _carriers(console, member, fault):
                yield from console.command(carrier, "fault", fault=fault, ms=lasts_ms)
        if waits and lasts_ms is not None:
            yield Wait(lasts_ms + console.lease.refresh_ms * (placed[0][1].target == BROKER))
            if kind in PROCESS_FAULTS:
                yield from await_members(console, present)

    return inject


def _restart(words: Words, waits: bool = True) -> Step:
    name = words.member(BROKER)

    def restart(console: Console) -> Script[str | None]:
        present, before = set(console.reports.live), console.reports.live.get(name)
        keeper = _keeper(console, name)
        yield from console.command(keeper, "restart", names=(name,))
        if not waits:
            return None
        answer = console.reports.live.get(keeper)
        if before:
            live = console.reports.live
            yield Wait(None, lambda: name not in live or live[name].boot != before.boot)
        else:
            yield Wait(console.lease.lease_ms)
        yield from await_members(console, (present | {name}) - {BROKER})
        return restart_caution(answer.files) if answer and not words.in_file else None

    return restart


def is_restart(statement: str) -> bool:
    """Of a statement that has been read without a mistake."""
    words = statement.lower().split()
    return words[:1] == ["restart"] or words[:2] == ["fault", "restart"]


def _heal(words: Words) -> Step:
    said = []
    while not words.done:
        said.append(words.word("the fault"))
    if said:
        one_of(said[0], _FAULTS, "fault", words.place)
    wanted = " ".join(said).casefold().split()

    def matches(member: str, fault: Fault) -> bool:
        targets = f"{member}.{fault.target}", contact_at(member, fault.target)
        prefixed = [f"{fault.kind} {target} {fault.detail}" for target in targets]
        mirrored = f"{fault.kind} {fault.detail.removeprefix('crossed ')} crossed {fault.target}"
        names = [str(fault), *prefixed, *[mirrored] * fault.detail.startswith("crossed ")]
        asked = [word for word in wanted if word != "with"]
        return any(name.casefold().split()[: len(asked)] == asked for name in names)

    def heal(console: Console) -> Script[None]:
        active = list(console.reports.faults())
        chosen = [(member, fault) for member, fault in active if matches(member, fault)]
        if wanted and not chosen:
            listed = ", ".join(dict.fromkeys(str(fault) for _, fault in active)) or "none"
            raise Refusal(f"no such fault is in force; faults: {listed}")
        for member, fault in chosen:
            yield from console.command(member, "heal", fault=fault)
        if any(fault.kind in PROCESS_FAULTS for _, fault in chosen):
            yield from await_kept(console)
            # A process that was frozen could not be asked about its own faults until now.
            for member, fault in list(console.reports.faults()):
                if not wanted:
                    yield from console.command(member, "heal", fault=fault)

    return heal


FAULT_ACTIONS: dict[str, Callable[[Words], Step]] = {
    "fault": _fault,
    "heal": _heal,
    "restart": _restart,
}
BEGUN_FAULT_ACTIONS: dict[str, Callable[[Words], Step]] = {
    "fault": partial(_fault, waits=False),
    "heal": _heal,
    "restart": partial(_restart, waits=False),
}
"""The same, over as soon as the fault has begun."""
