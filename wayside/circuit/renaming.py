"""Copies a location's circuits under other names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from wayside.circuit.model import (
    Circuits,
    Contact,
    Fork,
    Item,
    LampSpec,
    Load,
    Locking,
    Network,
    Post,
    RelaySpec,
    Run,
    SelectorSpec,
    SignalSpec,
    Source,
    Written,
)
from wayside.errors import Place

Rename = Callable[[str], str]

IN_THE_PLAN = Place("")
"""In circuits that are to be copied, the place of the track circuits and their relays."""


def renamed(old: Circuits, new: Rename, in_the_plan: Place) -> Circuits:
    """`new` is given each whole text that can hold a name, such as `relay 3HR` or a comment.

    The copy shares no contact, load or network with the original, and nothing that can change.
    """

    def placed(place: Place) -> Place:
        return in_the_plan if place is IN_THE_PLAN else place

    def keyed(places: Mapping[str, Place]) -> dict[str, Place]:
        return {new(name): place for name, place in places.items()}

    networks = []
    for network in old.networks:
        contacts = [
            Contact(
                (new(c.ends[0]), new(c.ends[1])), new(c.part), c.closed_in, new(c.label), c.place
            )
            for c in network.contacts
        ]
        loads = [
            Load((new(d.ends[0]), new(d.ends[1])), new(d.part), d.winding, placed(d.place))
            for d in network.loads
        ]
        sources = [_source(source, new) for source in network.sources]
        place = placed(network.place)
        networks.append(Network(tuple(contacts), tuple(loads), tuple(sources), place))

    circuits = Circuits(
        new(old.location),
        tuple(map(new, old.tracks)),
        tuple(map(new, old.switches)),
        relays={
            new(name): RelaySpec(
                new(name), placed(r.place), r.kinds, r.pick_up_ms, r.release_ms, r.transit_ms
            )
            for name, r in old.relays.items()
        },
        lamps={new(n): LampSpec(new(n), lamp.place, lamp.colour) for n, lamp in old.lamps.items()},
        signals={new(name): _signal(signal, new) for name, signal in old.signals.items()},
        markers={new(marker): new(lamp) for marker, lamp in old.markers.items()},
        motors=keyed(old.motors),
        switch_locks=keyed(old.switch_locks),
        lines_in=keyed(old.lines_in),
        lines_out=keyed(old.lines_out),
        networks=networks,
        written=_RenamedWritten(old, new, tuple(networks)),
        ignored=list(map(new, old.ignored)),
    )
    _copy_mechanisms(old, circuits, new)
    return circuits


def _source(source: Source, new: Rename) -> Source:
    ends, part = (new(source.ends[0]), new(source.ends[1])), new(source.part)
    return source if ends == source.ends and part == source.part else Source(ends, part)


def _signal(signal: SignalSpec, new: Rename) -> SignalSpec:
    lamps = {
        frozenset([(new(lamp), reading) for lamp, reading in display]): aspect
        for display, aspect in signal.lamps.items()
    }
    heads = tuple(tuple(map(new, head)) for head in signal.heads)
    return SignalSpec(new(signal.name), signal.place, lamps, dict(signal.angles), heads)


def _copy_mechanisms(old: Circuits, circuits: Circuits, new: Rename) -> None:
    for name, arm in old.arms.items():
        circuits.arms[new(name)] = replace(arm, name=new(name), marks=set(arm.marks))
    for name, lever in old.levers.items():
        circuits.levers[new(name)] = replace(lever, name=new(name))
    for each in old.lockings:
        locking = Locking(new(each.lever), each.position, new(each.other), each.other_position)
        circuits.lockings.append(locking)
    for name, selector in old.selectors.items():
        sides = new(selector.track_side), new(selector.line_side)
        circuits.selectors[new(name)] = SelectorSpec(new(name), selector.place, *sides)
    for name, code in old.codes.items():
        answers = {position: tuple(map(new, relays)) for position, relays in code.answers.items()}
        circuits.codes[new(name)] = replace(code, name=new(name), answers=answers)


class _RenamedWritten(Sequence[Written]):
    """The circuits as written. Only drawings read them, so they are copied when first read."""

    def __init__(self, old: Circuits, new: Rename, networks: Sequence[Network]) -> None:
        self._old, self._new, self._networks = old, new, networks

    def __len__(self) -> int:
        return len(self._old.written)

    def __getitem__(self, index: Any) -> Any:
        return self._written[index]

    @cached_property
    def _written(self) -> list[Written]:
        copies: dict[Item | None, Item | None] = {None: None}
        for original, copy in zip(self._old.networks, self._networks, strict=True):
            copies.update(zip(original.edges, copy.edges, strict=True))
        new = self._new
        return [
            Written(_run(w.run, new, copies), new(w.purpose), w.place) for w in self._old.written
        ]


def _run(run: Run, new: Rename, copies: Mapping[Any, Any]) -> Run:
    """`copies` has the copy of each contact and load, and None for None."""
    items: list[Item] = []
    for item in run:
        if isinstance(item, Post):
            items.append(Post(item.kind, new(item.name), copies[item.left], copies[item.right]))
        elif isinstance(item, Fork):
            items.append(Fork(tuple([_run(branch, new, copies) for branch in item.branches])))
        else:
            items.append(copies[item])
    return tuple(items)
