"""How a console that was given only a broker finds the district that runs there.

It asks on `wayside/who`. The office, the train mover and their keepers answer on
`wayside/<district>/district` with the district's files and its speed.
"""

import asyncio
from contextlib import suppress

from msgspec import Struct

from wayside.actor.messages import Message
from wayside.actor.reports import Positive, pack, unpack
from wayside.district.load import load_bundle
from wayside.district.model import OFFICE, District
from wayside.errors import InputError, suggest
from wayside.line.frames import Rejected
from wayside.live.address import Address
from wayside.live.connection import Connection, UnreachableBroker, race
from wayside.text import spelling

WHO = "wayside/who"
MAX_BUNDLE_BYTES = 8_000_000
PATIENCE_S = 3.0
OTHERS_S = 0.15
"""After the first answer, how long to listen for more."""


class Bundle(Struct):
    sender: str
    files: dict[str, str]
    speed: Positive


def introduction(district: District, sender: str, speed: float) -> Message:
    bundle = Bundle(sender, dict(district.files), speed)
    return Message(f"wayside/{district.name}/district", pack(bundle))


async def discover(address: Address, wanted: str | None) -> tuple[District, float]:
    bundles: dict[str, Bundle] = {}

    def hear(message: Message) -> None:
        with suppress(Rejected):
            bundle, name = (
                unpack(message.payload, Bundle, MAX_BUNDLE_BYTES),
                message.topic.split("/")[1],
            )
            if not message.retained and (name not in bundles or bundle.sender == OFFICE):
                bundles[name] = bundle

    async def ask() -> None:
        await connection.connected.wait()
        for attempt in range(round(PATIENCE_S / OTHERS_S)):
            heard = spelling(wanted, bundles) if wanted else bundles
            if heard and attempt > 1:
                return
            if attempt % 4 == 0:
                connection.publish(Message(WHO, b""))
            await asyncio.sleep(OTHERS_S)

    connection = Connection(address, "console", ["wayside/+/district"], hear, patient=False)
    try:
        await race(connection.keep_up(), ask())
    except UnreachableBroker as error:
        raise InputError(f"{error}; start a district with 'wayside up', or give --broker") from None
    if not bundles:
        raise InputError(f"no office or train mover answers on {address}; start with 'wayside up'")
    if wanted is None and len(bundles) > 1:
        raise InputError(f"{address} carries {', '.join(sorted(bundles))}; choose with --district")
    wanted = wanted and (spelling(wanted, bundles) or wanted)
    if wanted and wanted not in bundles:
        raise InputError(f"no district {wanted} runs on {address}{suggest(wanted, bundles)}")
    bundle = bundles[wanted or next(iter(bundles))]
    return load_bundle(bundle.files), bundle.speed
