"""What a JMRI signal is made of: its heads, their lamps, and the turnouts that light those."""

import re
from typing import NamedTuple

from wayside.jmri.beans import Beans, HeadBean, HeadLamp, MastBean
from wayside.jmri.origins import SignalOrigin

_EVERY_COLOUR = "GYR"
_COLOUR_OF_ASPECT = {
    "Stop": "red",
    "Stop Signal": "red",
    "Danger": "red",
    "Approach": "yellow",
    "Caution": "yellow",
    "Clear": "green",
    "Proceed": "green",
}


class SignalBeans(NamedTuple):
    mast: MastBean | None
    heads: tuple[HeadBean, ...]


def signal_beans(origin: SignalOrigin, beans: Beans) -> SignalBeans:
    """A signal has no heads unless the file defines them all."""
    if mast := beans.masts.get(origin.mast):
        return SignalBeans(
            mast, mast.heads[: 1 if is_british(mast) else None] or head_of_turnouts(mast)
        )
    heads = [beans.heads.get(name) for name in origin.heads]
    return SignalBeans(None, tuple(filter(None, heads)) if all(heads) else ())


def is_british(mast: MastBean) -> bool:
    """Then a lower head is a distant or a calling-on signal, and shows no diverging route."""
    return mast.signal_system.startswith("BR-")


def head_of_turnouts(mast: MastBean) -> tuple[HeadBean, ...]:
    """A mast with a turnout's state for each of stop, approach and clear is like one head."""
    lamps = tuple(
        HeadLamp(_COLOUR_OF_ASPECT[aspect], turnout, thrown)
        for aspect, turnout, thrown in mast.aspects
        if aspect in _COLOUR_OF_ASPECT
    )
    if not lamps or len(lamps) < len(mast.aspects):
        return ()
    head = HeadBean(
        system_name=mast.system_name, user_name=mast.user_name, lamps=lamps, turnouts=mast.turnouts
    )
    return (head,)


def signal_lamps(origin: SignalOrigin, beans: Beans) -> tuple[str, ...]:
    """For `lamps` in a plan: the letters of the top two heads. Empty if they are not known."""
    mast, heads = signal_beans(origin, beans)
    if heads:
        letters = tuple(_letters(head) for head in heads[:2])
        return letters if all("R" in each for each in letters) else ()
    model = mast.model if mast else ""
    if re.match(r"one-|[A-Z]{2,3}-1\b", model):
        return (_EVERY_COLOUR,)
    return (_EVERY_COLOUR,) * 2 if re.match(r"two-|[A-Z]{2,3}-[23]\b", model) else ()


def _letters(head: HeadBean) -> str:
    if not head.lamps or yellow_is_both(head):
        return _EVERY_COLOUR
    initials = {_steady(lamp)[:1].upper() for lamp in head.lamps}
    return "".join(letter for letter in _EVERY_COLOUR if letter in initials)


def _steady(lamp: HeadLamp) -> str:
    return lamp.colour.removeprefix("flash")


def yellow_is_both(head: HeadBean) -> bool:
    return head.kind in ("DoubleTurnout", "TripleOutput")


def wired_lamps(head: HeadBean) -> dict[str, HeadLamp]:
    """By colour. Of two colours that share a turnout, only the less restrictive is an output."""
    found: dict[str, HeadLamp] = {}
    for colour in ("green", "yellow", "red"):
        for lamp in head.lamps:
            if _steady(lamp) == colour and all(lamp.turnout != o.turnout for o in found.values()):
                found.setdefault(colour, lamp)
    # Flashing the red of a head whose other state is lunar would show the two by turns.
    if head.kind == "SingleTurnout" and any(_steady(lamp) == "lunar" for lamp in head.lamps):
        found.pop("red", None)
    return dict(reversed(found.items()))
