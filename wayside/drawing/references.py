"""Finds where each part of a location is in its circuits: its coil, and its contacts.

Circuits are numbered from 1, in the order in which they are written. A *subject* is a part as a
reader thinks of it: a relay with its polar contacts, or a switch with its motor, lock and door.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from wayside.circuit.model import (
    Contact,
    Fork,
    Load,
    Network,
    Post,
    RelaySpec,
    Run,
    Written,
    kind_of,
    name_of,
    track_relay,
)
from wayside.district.model import District
from wayside.drawing import symbols
from wayside.errors import Place
from wayside.units import show_time

T = TypeVar("T", Contact, Load, Post)
MOST_IN_TITLE = 6
_SUBJECT_KINDS = {"polar": "relay", "motor": "switch", "door": "switch", "lock": "lever"}
_SIDES = {"up": "front", "down": "back"}


@dataclass(frozen=True)
class Mention(Generic[T]):
    number: int
    """Of the circuit that it is in."""
    item: T


def items_of(run: Run) -> Iterator[Contact | Load | Post]:
    for item in run:
        if isinstance(item, Fork):
            for branch in item.branches:
                yield from items_of(branch)
        else:
            yield item


def contact_kind(contact: Contact) -> str:
    """`front` or `back`, or else the position in which it is closed."""
    position = min(contact.closed_in, default="")
    if kind_of(contact.part) == "arm":
        return f"{contact.label.split()[-1]}°"
    if kind_of(contact.part) in ("polar", "door"):
        return f"{kind_of(contact.part)} {position}"
    return _SIDES.get(position, position)


def relay_kind(relay: RelaySpec) -> str:
    """As it is declared, with the time that makes it slow: `slow-release 1 s`."""
    times = {
        "slow-release": relay.release_ms,
        "slow-pick-up": relay.pick_up_ms,
        "time-element": relay.pick_up_ms,
    }
    kinds = sorted(relay.kinds) or ["neutral"]
    return ", ".join(f"{k} {show_time(times[k])}" if k in times else k for k in kinds)


class CrossReferences:
    def __init__(self, district: District, location: str) -> None:
        self.circuits = district.locations[location]
        self.written: dict[int, Written] = dict(enumerate(self.circuits.written, 1))
        self.rails = {f"relay {track_relay(track)}": track for track in self.circuits.tracks}
        """The track circuit that feeds each track relay."""
        self._loads: dict[str, list[Mention[Load]]] = defaultdict(list)
        self._contacts: dict[str, list[Mention[Contact]]] = defaultdict(list)
        self._posts: dict[str, list[Mention[Post]]] = defaultdict(list)
        self._numbers: dict[Contact | Load, int] = {}
        for number, written in self.written.items():
            for item in items_of(written.run):
                subject = self.subject(item)
                if isinstance(item, Post):
                    self._posts[subject].append(Mention(number, item))
                    self._numbers |= {wire: number for wire in (item.left, item.right) if wire}
                    continue
                self._numbers[item] = number
                if isinstance(item, Load):
                    self._loads[subject].append(Mention(number, item))
                else:
                    self._contacts[subject].append(Mention(number, item))

    def subject(self, item: Contact | Load | Post) -> str:
        """Empty for a bus or a plain wire."""
        if isinstance(item, Post):
            tie, line = f"tie {item.name.casefold()}", f"line {item.name}"
            return {"bus": "", "tie": tie}.get(item.kind, line)
        return item.part and self.subject_of(item.part)

    def subject_of(self, part: str) -> str:
        kind, name = kind_of(part), name_of(part)
        if kind == "track":
            return f"relay {track_relay(name)}"
        if kind == "lock" and name in self.circuits.switch_locks:
            return f"switch {name}"
        return f"{_SUBJECT_KINDS.get(kind, kind)} {name}"

    def loads(self, subject: str) -> list[Mention[Load]]:
        """Those of a signal are its lamps and the windings of its arm."""
        if kind_of(subject) == "signal" and (signal := self.circuits.signals.get(name_of(subject))):
            lamps = dict.fromkeys([*signal.lamp_names, *(n for h in signal.heads for n in h)])
            parts = [f"arm {signal.name}", *(f"lamp {lamp}" for lamp in lamps)]
            return [mention for part in parts for mention in self.loads(part)]
        return self._loads.get(subject, [])

    def contacts(self, subject: str) -> list[Mention[Contact]]:
        return self._contacts.get(subject, [])

    def posts(self, subject: str) -> list[Mention[Post]]:
        """Of an incoming line or a tie point."""
        return self._posts.get(subject, [])

    def circuits_of(self, subject: str) -> list[int]:
        """Those that feed it or that it feeds, with all that are wired to them but at a bus."""
        edges: list[Contact | Load | None] = [each.item for each in self.loads(subject)]
        edges += (each.item.left or each.item.right for each in self.posts(subject))
        networks = {self._networks[edge] for edge in edges if edge}
        return sorted({self._numbers[edge] for network in networks for edge in network.edges})

    def fed_by(self, number: int) -> str:
        """The subject of a circuit's first load, or of the first that it is wired to."""
        items = list(items_of(self.written[number].run))
        loads = [item for item in items if isinstance(item, Load)]
        for item in () if loads else items:
            edge = item.left or item.right if isinstance(item, Post) else item
            loads += self._networks[edge].loads[:1] if edge else ()
        return self.subject(loads[0]) if loads else ""

    def title(self, number: int) -> str:
        """What it feeds: its loads, or else its tie points."""
        items = list(items_of(self.written[number].run))
        fed: list[Load | Post] = [item for item in items if isinstance(item, Load)]
        fed = fed or [item for item in items if isinstance(item, Post) and item.kind != "bus"]
        names = list(dict.fromkeys(map(symbols.name, fed)))
        more = len(names) - MOST_IN_TITLE
        return ", ".join(names[:MOST_IN_TITLE]) + f" and {more} more" * (more > 0)

    def matching(self, words: str) -> list[int]:
        """The circuits that have all these words in their names or comment."""
        wanted = words.casefold().split()
        if not wanted:
            return list(self.written)
        return [n for n, text in self._texts.items() if all(word in text for word in wanted)]

    @cached_property
    def declared(self) -> dict[str, Place | None]:
        """Every subject but lines and tie points, with its declaration if it has one."""
        circuits = self.circuits
        return {
            **{f"switch {name}": None for name in circuits.switches},
            **{f"relay {name}": each.place for name, each in circuits.relays.items()},
            **{f"lamp {name}": each.place for name, each in circuits.lamps.items()},
            **{f"signal {name}": each.place for name, each in circuits.signals.items()},
            **{f"arm {name}": each.place for name, each in circuits.arms.items()},
            **{f"lever {name}": each.place for name, each in circuits.levers.items()},
            **{f"selector {name}": each.place for name, each in circuits.selectors.items()},
            **{f"code {name}": each.place for name, each in circuits.codes.items()},
        }

    @cached_property
    def _networks(self) -> dict[Contact | Load, Network]:
        return {edge: network for network in self.circuits.networks for edge in network.edges}

    @cached_property
    def _texts(self) -> dict[int, str]:
        return {
            number: " ".join([each.purpose, *map(symbols.name, items_of(each.run))]).casefold()
            for number, each in self.written.items()
        }
