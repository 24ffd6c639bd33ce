"""One detector that serves several track circuits."""

from functools import partial

from wayside.hardware.device import Sense


def share(sense: Sense, count: int) -> list[Sense]:
    """Reading a contact forgets its changes, so what one reader learns is told to the others."""

    def look(reader: int) -> bool | None:
        active = sense()
        for other in readers[:reader] + readers[reader + 1 :]:
            other.changed(active)
        return active

    readers = [Sense(sense.where, partial(look, n), sense.why_unknown) for n in range(count)]
    return readers
