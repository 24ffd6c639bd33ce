"""Spares Python's garbage collector work that would find nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collection_paused() -> Iterator[None]:
    """For work that keeps nearly all that it makes, so that looking for garbage only takes time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def keep_for_good() -> None:
    """Never look for garbage among the objects that there are now.

    Looking would take time, and would write to memory that a forked process could otherwise share.
    """
    gc.freeze()
