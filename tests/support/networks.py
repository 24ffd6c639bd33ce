"""Random networks, with the sneak paths, shorts and bridges that a careful author would avoid."""

from random import Random

from wayside.circuit.model import Contact, Load, Network, Source
from wayside.errors import Place

NOWHERE = Place("")
BATTERY, LINE = Source(("B", "N"), "battery"), Source(("line W", "return W"), "line W")


def random_network(random: Random, parts: dict[str, tuple[str, ...]], name: str = "L") -> Network:
    """`parts` gives the readings in which a contact of each may be closed. Its loads are lamps."""
    sources = random.choice([(BATTERY,), (BATTERY,), (LINE,), (BATTERY, LINE)])
    poles = [end for source in sources for end in source.ends]
    nodes = [f"@{n}" for n in range(random.randint(1, 7))]
    contacts = []
    for _ in range(random.randint(1, 12)):
        ends = random.choice(nodes), random.choice(nodes + poles[::2] * 2 + poles[1:2])
        part = random.choice([*parts, *parts, ""])
        closed_in = frozenset([random.choice(parts[part])] if part else [])
        contacts.append(Contact(ends[:: random.choice((1, -1))], part, closed_in, part, NOWHERE))
    loads = []
    for number in range(random.choice((1, 1, 2, 4))):
        ends = random.choice(nodes), random.choice(nodes + poles[1::2] * 5 + poles[:1])
        loads.append(Load(ends[:: random.choice((1, 1, -1))], f"lamp {name}{number}", "", NOWHERE))
    return Network(tuple(contacts), tuple(loads), sources, NOWHERE)
