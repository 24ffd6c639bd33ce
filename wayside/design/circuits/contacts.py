"""Contacts in series and in parallel, as the text of the circuit language."""

from collections.abc import Iterable

Contacts = str

CLOSED: Contacts = "wire"
OPEN: Contacts = "(open)"
"""Whatever is in series with this is left out."""


def split(text: str, mark: str) -> list[str]:
    """At each of these marks that is in no bracket."""
    parts: list[str] = []
    depth = 0
    for piece in text.split(f" {mark} "):
        if depth:
            parts[-1] += f" {mark} {piece}"
        else:
            parts.append(piece)
        depth += piece.count("[") - piece.count("]")
    return parts


def series(*parts: Contacts) -> Contacts:
    if OPEN in parts:
        return OPEN
    return " - ".join(dict.fromkeys(part for part in parts if part != CLOSED)) or CLOSED


def parallel(*branches: Contacts) -> Contacts:
    if CLOSED in branches:
        return CLOSED
    left = list(dict.fromkeys(each for b in branches if b != OPEN for each in _branches(b)))
    return f"[ {' | '.join(left)} ]" if left[1:] else left[0] if left else OPEN


def _branches(contacts: Contacts) -> list[Contacts]:
    one_bracket = contacts.startswith("[") and not split(contacts, "-")[1:]
    return split(contacts[2:-2], "|") if one_bracket else [contacts]


def back(relay: Contacts) -> Contacts:
    """The back contact of a relay. One that a plant has no need of is CLOSED or OPEN. Of a back
    contact, it is the front one."""
    if relay.startswith("/"):
        return relay[1:]
    return {CLOSED: OPEN, OPEN: CLOSED}.get(relay, f"/{relay}")


def any_down(relays: Iterable[Contacts]) -> Contacts:
    return parallel(*map(back, relays))


def only_if(wanted: object, contacts: Contacts) -> Contacts:
    return contacts if wanted else OPEN
