"""What railroad faults do to one location's relay case and incoming lines."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field

from wayside import units
from wayside.actor.reports import Fault, Refusal
from wayside.circuit.model import Circuits, Contact, Load, Readings, kind_of, name_of
from wayside.circuit.solve import Damage
from wayside.errors import InputError, Place

LOCATION_FAULTS = ("line", "relay", "contact", "lamp", "arm", "battery", "power")
MAX_LATE_MS = 60_000
PACE_TOLERANCE = 0.2
"""The share by which a slow or a fast relay's times are out."""
PACES = {"slow": 1 + PACE_TOLERANCE, "fast": 1 - PACE_TOLERANCE}
RELAY_FAULTS = ("up", "down", "open", *PACES)
_REVERSED = {"plus": "minus", "minus": "plus", "dead": "dead"}


def lateness_ms(text: str, place: Place | None = None) -> int:
    late_ms = units.time_ms(text, place)
    if not 0 < late_ms <= MAX_LATE_MS:
        raise InputError(f"a line can be late by 1ms to {units.show_time(MAX_LATE_MS)}", place)
    return late_ms


def contact_names(circuits: Circuits) -> dict[str, Contact]:
    """Each contact as a fault names it: `/3TR in 3SR`, or `3HRP in line 1HD number 2`."""
    names = {}
    for network in circuits.networks:
        if network.loads:
            part = min(load.part for load in network.loads)
            circuit = name_of(part) if kind_of(part) == "relay" else part
            for contact in network.contacts:
                if contact.part:
                    names[contact] = f"{contact.label} in {circuit}"
    seen: Counter[str] = Counter()
    numbered = {}
    for contact, name in names.items():
        seen[name] += 1
        numbered[name if seen[name] == 1 else f"{name} number {seen[name]}"] = contact
    return numbered


def contact_at(location: str, name: str) -> str:
    """One of those names, with its location, as a statement has it: `/C.3TR in 3SR`."""
    return "/" * name.startswith("/") + f"{location}.{name.removeprefix('/')}"


def damage_of(circuits: Circuits, faults: Iterable[Fault]) -> Damage:
    opened: set[Contact | Load] = set()
    bridged: set[Contact] = set()
    for fault in faults:
        if fault.kind == "lamp" or (fault.kind, fault.detail) == ("relay", "open"):
            opened.update(load for _, load in circuits.loads_of(f"{fault.kind} {fault.target}"))
        elif fault.kind == "contact" and (contact := contact_names(circuits).get(fault.target)):
            (bridged if fault.detail == "bridged" else opened).add(contact)
    return Damage(opened, bridged)


@dataclass
class FaultEffects:
    """All of a location's faults, in the form in which they act."""

    damage: Damage = field(default_factory=Damage)
    stuck: dict[str, str] = field(default_factory=dict)
    supplies: dict[str, str] = field(default_factory=lambda: {"battery": "good", "power": "on"})
    lines: dict[str, str] = field(default_factory=dict)
    late_ms: dict[str, int] = field(default_factory=dict)
    pace: dict[str, float] = field(default_factory=dict)
    """What each relay's pick-up and release times are multiplied by."""

    def line(self, name: str, wires: Mapping[str, str], gap: bool) -> str:
        """What reaches the relay, given the energy on all the wires at this location."""
        how, energy = self.lines.get(name, ""), wires[name]
        if how == "open" or (how == "intermittent" and gap):
            return "dead"
        if how == "reversed":
            return _REVERSED[energy]
        if how.startswith("crossed "):
            both = {energy, wires[how.removeprefix("crossed ")]} - {"dead"}
            return both.pop() if len(both) == 1 else "dead"
        return energy


def effects_of(circuits: Circuits, faults: Iterable[Fault], readings: Readings) -> FaultEffects:
    own = [fault for fault in faults if fault.kind in LOCATION_FAULTS]
    effects = FaultEffects(damage_of(circuits, own))
    for fault in own:
        if fault.detail not in _details(circuits, fault):
            raise Refusal(f"location {circuits.location} cannot have the fault '{fault}'")
        part = f"{fault.kind} {fault.target}"
        if fault.kind == "line" and (late_ms := _late_ms(fault)):
            effects.late_ms[fault.target] = late_ms
        elif fault.kind == "line":
            effects.lines[fault.target] = fault.detail
        elif fault.kind == "relay" and fault.detail in PACES:
            effects.pace[fault.target] = PACES[fault.detail]
        elif fault.kind in ("relay", "arm") and fault.detail != "open":
            effects.stuck[part] = fault.detail or readings[part]
        elif fault.kind in effects.supplies:
            effects.supplies[fault.kind] = fault.detail or "off"
    return effects


def _late_ms(fault: Fault) -> int:
    """Nought if the fault does not make a line late by a time that is allowed."""
    how, _, time = fault.detail.partition(" ")
    try:
        return lateness_ms(time) if how == "late" else 0
    except InputError:
        return 0


def _details(circuits: Circuits, fault: Fault) -> list[str]:
    """What may follow this kind of fault and this target."""
    if fault.kind == "line" and fault.target in circuits.lines_in:
        crossed = (f"crossed {name}" for name in (*circuits.lines_in, *circuits.lines_out))
        late = [fault.detail] if _late_ms(fault) else []
        return ["open", "reversed", "intermittent", *crossed, *late]
    if fault.kind == "relay" and fault.target in circuits.relays:
        return list(RELAY_FAULTS)
    if fault.kind == "contact" and fault.target in contact_names(circuits):
        return ["open", "bridged"]
    if fault.kind == "battery":
        return ["weak", "dead"]
    targets: dict[str, Container[str]] = {
        "lamp": circuits.lamps,
        "arm": circuits.arms,
        "power": [circuits.location],
    }
    return [""] if fault.target in targets.get(fault.kind, ()) else []
