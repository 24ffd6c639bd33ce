"""A copy of a whole simulation, from which it can be run again."""

import io
import pickle
import zlib
from collections.abc import Callable
from functools import lru_cache
from types import MethodType
from typing import Any

from wayside.collector import collection_paused
from wayside.scenario.statements import Statement
from wayside.sim.simulation import Simulation

_UNCHANGING = (
    "wayside.aspects",
    "wayside.circuit.model",
    "wayside.circuit.shapes",
    "wayside.district.model",
    "wayside.track.graph",
    "wayside.track.plan",
    "wayside.track.sections",
)
"""The modules whose classes describe the district. A copy shares their objects."""


def _empty_cache(method: Callable[..., object], size: int | None) -> Any:
    return lru_cache(size)(method)


_CACHE: Any = type(_empty_cache(len, None))


def _shared(index: int) -> object:
    """Stands in a pickle for a look-up in the checkpoint's own list."""
    raise NotImplementedError


class _Pickler(pickle.Pickler):
    shared: list[object]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHE) and isinstance(value.__wrapped__, MethodType):
            return _empty_cache, (value.__wrapped__, value.cache_parameters()["maxsize"])
        if type(value).__module__ not in _UNCHANGING and not isinstance(value, Statement):
            return NotImplemented
        self.shared.append(value)
        return _shared, (len(self.shared) - 1,)


class _Unpickler(pickle.Unpickler):
    shared: list[object]

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _shared.__name__):
            return self.shared.__getitem__
        return super().find_class(module, name)


def can_be_copied(simulation: Simulation) -> bool:
    """Its own console must have no script under way either."""
    return not simulation.traffic_script or simulation.traffic_script.can_be_resumed


class Checkpoint:
    @collection_paused()
    def __init__(self, simulation: Simulation, events: int = 0) -> None:
        assert can_be_copied(simulation)
        self.now, self.events = simulation.runner.now, events
        """With how many events it took to come to it."""
        pickler = _Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        self._shared = pickler.shared = []
        pickler.dump(simulation)
        self._packed = zlib.compress(file.getbuffer(), 1)
        self.size_bytes = len(self._packed) + 8 * len(self._shared)

    @collection_paused()
    def restore(self) -> Simulation:
        unpickler = _Unpickler(io.BytesIO(zlib.decompress(self._packed)))
        unpickler.shared = self._shared
        simulation: Simulation = unpickler.load()
        if script := simulation.traffic_script:
            script.console.start(script.play()).resume(script.console.now)
        return simulation
