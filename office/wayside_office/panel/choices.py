"""The statements that the panel offers for whatever has been clicked."""

from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.field.faults import contact_names

Choice = tuple[str, str]
"""A button's label, and its statement."""

_CHOICES: dict[str, list[Choice]] = {
    "location": [
        ("Kill", "fault kill {at}"),
        ("Freeze", "fault freeze {at}"),
        ("Restart", "restart {at}"),
        ("Cut off", "fault cut {at}"),
        ("Delay 300 ms", "fault delay {at} 300ms"),
        ("Delay 5 s", "fault delay {at} 5s"),
        ("Lose 30%", "fault loss {at} 30%"),
    ],
    "supplies": [
        ("Weak battery", "fault battery {at} weak"),
        ("Dead battery", "fault battery {at} dead"),
        ("A-c off", "fault power {at}"),
    ],
    "track": [
        ("Shunt", "occupy {name}"),
        ("Free", "vacate {name}"),
        ("Break a rail", "fault rail {name}"),
        ("Lose shunt", "fault shunt {name}"),
    ],
    "switch": [
        ("Throw normal", "switch {name} normal"),
        ("Throw reverse", "switch {name} reverse"),
        ("Fail to lock", "fault switch {name}"),
    ],
    "line": [
        ("Open", "fault line {name} open"),
        ("Intermittent", "fault line {name} intermittent"),
        ("Reverse", "fault line {name} reversed"),
        ("Late 1.5 s", "fault line {name} late 1.5s"),
    ],
    "relay": [
        ("Stick up", "fault relay {at}.{name} up"),
        ("Stick down", "fault relay {at}.{name} down"),
        ("Open the coil", "fault relay {at}.{name} open"),
        ("Slow", "fault relay {at}.{name} slow"),
        ("Fast", "fault relay {at}.{name} fast"),
    ],
    "lamp": [("Burn out", "fault lamp {at}.{name}")],
    "arm": [("Stick", "fault arm {at}.{name}")],
}
_DOOR = [("Open the lock's door", "door {name} open"), ("Close the door", "door {name} closed")]


def choices(district: District, location: str, part: str) -> list[Choice]:
    kind, name = kind_of(part), name_of(part)
    circuits = district.locations.get(location)
    offered = _CHOICES.get(kind, []) + _CHOICES["supplies"] * (
        kind == "location" and bool(circuits)
    )
    if circuits and kind in ("switch", "door", "lock") and name in circuits.switch_locks:
        offered = _DOOR + _CHOICES["switch"]
    found = [(label, text.format(at=location, name=name)) for label, text in offered]
    if circuits and kind == "signal" and name in circuits.signals:
        spec = circuits.signals[name]
        lamps = spec.lamp_names
        found += [(f"Burn out {lamp}", f"fault lamp {location}.{lamp}") for lamp in lamps]
        found += [("Stick the arm", f"fault arm {location}.{name}")] * bool(spec.angles)
    return found


def contact_choices(district: District, location: str, part: str) -> list[Choice]:
    """One fault of each kind for each contact of this part."""
    circuits = district.locations.get(location)
    return [
        (f"{state.capitalize()}: {name}", f"fault contact {location}.{name} {state}")
        for name, contact in (contact_names(circuits) if circuits else {}).items()
        if name_of(contact.part) == name_of(part)
        and kind_of(part) in (kind_of(contact.part), "relay")
        for state in ("open", "bridged")
    ]
