"""Networks of contacts that are shaped like a plant's track.

Each appliance is a tie point, and each track a wire through the correspondence relays at its ends.
So energy that is put on at one end of the plant comes out only where the switches lead.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from wayside.design.circuits.cases import CircuitGroup
from wayside.design.circuits.contacts import CLOSED, OPEN, Contacts, series
from wayside.design.circuits.locking import lies
from wayside.design.model import POINTS, Appliance, DesignedSignal, Plant, PlantTrack, Port
from wayside.design.naming import stem
from wayside.design.routes import PlantRoute


class TrackNetwork(NamedTuple):
    title: str
    letters: str
    """Those of its relays, each of which is named for the signal at its end."""
    coil: Callable[[DesignedSignal], Contacts]
    """What joins an end to its relay."""
    battery: Callable[[DesignedSignal], Contacts]
    along: Callable[[PlantTrack], Contacts] = lambda track: CLOSED
    over: Callable[[Appliance], Contacts] = lambda appliance: CLOSED
    from_entrance: bool = False
    """Whether the battery is where a route begins, and the relay at its exit."""
    declares: bool = True


def add_network(
    sheet: CircuitGroup, plant: Plant, network: TrackNetwork, routes: Sequence[PlantRoute]
) -> None:
    """For those of these routes that it can feed."""
    fed = [(r, *((r.home, r.exit) if network.from_entrance else (r.exit, r.home))) for r in routes]
    fed = [each for each in fed if network.battery(each[1]) != OPEN]
    used = {track for route, _, _ in fed for track in route.tracks}
    batteries, coils = {each[1] for each in fed}, {each[2] for each in fed}

    def tie(port: Port) -> str:
        return f"@{stem(port.appliance.name)}-{network.letters}"

    def contacts(port: Port) -> Contacts:
        return network.over(port.appliance) if port.side == POINTS else lies(port.needs)

    for track in (track for track in plant.tracks if track in used):
        first, *rest = track.ports
        through = series(contacts(first), network.along(track), *map(contacts, rest))
        far = track.other(first)
        values = {"network": network.title, "start": tie(first), "contacts": through}
        if isinstance(far, Port):
            where = f"from {first.appliance} to {far.appliance}"
            sheet.add("network-track", where=where, end=tie(far), **values)
        else:
            relay = f"{stem(far.name)}{network.letters}"
            sheet.add(
                "network-end",
                where=f"between {first.appliance} and signal {far.name}",
                relay=relay if far in coils and network.declares else "",
                coil=relay,
                entering=network.coil(far) if far in coils else OPEN,
                leaving=network.battery(far) if far in batteries else OPEN,
                **values,
            )
