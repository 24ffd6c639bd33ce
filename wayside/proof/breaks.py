"""The things that a proof allows to be open or dead, and the statements that make them so."""

from typing import NamedTuple

from wayside.circuit.model import Circuits, Contact, Load
from wayside.district.model import District
from wayside.field.faults import contact_at, contact_names


class Break(NamedTuple):
    location: str
    what: Contact | Load | str = ""
    """A contact, a load, an incoming line such as `line 3HD`, `battery` or `power`. Nothing, if it
    is the location that is dead."""


def statement_for(district: District, broken: Break) -> str:
    """Nothing, if no statement breaks just that."""
    location, what = broken
    if isinstance(what, Contact):
        name = _names(district.locations[location]).get(what, "")
        return name and f"fault contact {contact_at(location, name)} open"
    if isinstance(what, Load):
        kind, _, name = what.part.partition(" ")
        if kind not in ("lamp", "relay") or district.locations[location].loads_of(what.part)[1:]:
            return ""
        return f"fault {kind} {district.named(location, kind, name)}{' open' * (kind == 'relay')}"
    whole = {"": "kill {}", "battery": "battery {} dead", "power": "power {}"}
    return f"fault {whole[what].format(location) if what in whole else f'{what} open'}"


def _names(circuits: Circuits) -> dict[Contact, str]:
    return {contact: name for name, contact in contact_names(circuits).items()}
