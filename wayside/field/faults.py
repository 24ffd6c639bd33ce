"""What railroad faults do to one location's relay case and incoming lines."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field

from wayside.actor.reports import Fault, Refusal
from wayside.circuit.model import Circuits, Contact, Load, Readings, kind_of, name_of
from wayside.circuit.solve import Damage

LOCATION_FAULTS = ("line", "relay", "contact", "lamp", "arm", "battery", "power")
_REVERSED = {"plus": "minus", "minus": "plus", "dead": "dead"}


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


def damage_of(circuits: Circuits, faults: Iterable[Fault]) -> Damage:
    opened: set[Contact | Load] = set()
    bridged: set[Contact] = set()
    for fault in faults:
        if fault.kind == "lamp":
            opened.update(load for _, load in circuits.loads_of(f"lamp {fault.target}"))
        elif fault.kind == "contact" and (contact := contact_names(circuits).get(fault.target)):
            (bridged if fault.detail == "bridged" else opened).add(contact)
    return Damage(opened, bridged)


@dataclass
class Harm:
    """All of a location's faults, in the form in which they act."""

    damage: Damage = field(default_factory=Damage)
    stuck: dict[str, str] = field(default_factory=dict)
    supplies: dict[str, str] = field(default_factory=lambda: {"battery": "good", "power": "on"})
    lines: dict[str, str] = field(default_factory=dict)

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


def harm_of(circuits: Circuits, faults: Iterable[Fault], readings: Readings) -> Harm:
    own = [fault for fault in faults if fault.kind in LOCATION_FAULTS]
    harm = Harm(damage_of(circuits, own))
    for fault in own:
        if fault.detail not in _details(circuits, fault):
            raise Refusal(f"location {circuits.location} cannot have the fault '{fault}'")
        part = f"{fault.kind} {fault.target}"
        if fault.kind == "line":
            harm.lines[fault.target] = fault.detail
        elif fault.kind in ("relay", "arm"):
            harm.stuck[part] = fault.detail or readings[part]
        elif fault.kind in harm.supplies:
            harm.supplies[fault.kind] = fault.detail or "off"
    return harm


def _details(circuits: Circuits, fault: Fault) -> list[str]:
    """What may follow this kind of fault and this target."""
    if fault.kind == "line" and fault.target in circuits.lines_in:
        crossed = (f"crossed {name}" for name in (*circuits.lines_in, *circuits.lines_out))
        return ["open", "reversed", "intermittent", *crossed]
    if fault.kind == "relay" and fault.target in circuits.relays:
        return ["up", "down"]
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
