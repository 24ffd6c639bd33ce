"""One contact that is read for several states, and several that are read for one."""

from functools import partial

from wayside.hardware.device import Sense
from wayside.hardware.inputs import InputContact


def share(sense: Sense, count: int) -> list[Sense]:
    """Reading a contact forgets its changes, so what one reader learns is told to the others."""

    def look(reader: int) -> bool | None:
        active = sense()
        for other in readers[:reader] + readers[reader + 1 :]:
            other.changed(active)
        return active

    readers = [Sense(sense.where, partial(look, n), sense.why_unknown) for n in range(count)]
    return readers


def in_series(*contacts: InputContact) -> InputContact:
    """Closed only while they all are."""

    def sense() -> bool | None:
        levels = [(each.sense(), each.invert) for each in contacts]
        if any(level is None for level, _ in levels):
            return None
        return all(level != invert for level, invert in levels)

    return InputContact(sense, False, False, max(each.debounce_s for each in contacts))
