"""The connections in the JMRI profile that a panel file lies in, if it lies in one.

A panel file says nothing of ports, brokers or kinds of node. The profile has one `profile.xml`
for all computers, and one in a folder for each computer, which alone may name the serial port.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from wayside.errors import InputError
from wayside.jmri.document import Element, read_xml

MAX_PROFILE_FILES = 8
_SMINI, _SUSIC, _CPNODE, _CPMEGA = "1234"
_CARDS = {"1": "I", "2": "O"}
_TOPIC_OPTIONS = {
    "0 MQTTchannel": "channel",
    "MQTTchannel": "channel",
    "10.3": "turnout",
    "10.5": "feedback",
    "11.5": "sensor",
    "12.3": "light",
    "15": "mast",
}


@dataclass(frozen=True)
class ProfileNode:
    kind: str
    """As in an I/O file."""
    cards: str
    card_bits: int
    pulse_ms: int = 500
    oscillates: bool = False
    """Whether the node itself makes yellow on two-lead lamps, from red and green by turns."""

    def bits(self, side: str) -> int:
        return self.cards.count(side) * self.card_bits


SMINI = ProfileNode("smini", "OOI", 24)


@dataclass
class ProfileConnection:
    port: str = ""
    """A serial port's name."""
    host: str = ""
    """With its port, for a broker or a bus on the network."""
    baud: int | None = None
    nodes: dict[int, ProfileNode] = field(default_factory=dict)
    topics: dict[str, str] = field(default_factory=dict)


@dataclass
class Profile:
    connections: dict[tuple[str, str], ProfileConnection] = field(default_factory=dict)
    """By system and prefix, as in `("cmri", "C2")`."""
    unread: list[str] = field(default_factory=list)
    """Why a file of it could not be read."""

    @property
    def mqtt_prefix(self) -> str:
        return next((prefix for system, prefix in self.connections if system == "mqtt"), "M")

    def connection(self, system: str, prefix: str) -> ProfileConnection:
        return self.connections.get((system, prefix), ProfileConnection())


def read_profile(panel: Path) -> Profile:
    folder = panel.absolute().parent
    folder = folder.parent if folder.name == "backupPanels" else folder
    patterns = ("profile.xml", "profile/profile.xml", "profile/*/profile.xml")
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    profile = Profile()
    for path in paths[:MAX_PROFILE_FILES]:
        try:
            root = read_xml(path)
        except InputError as error:
            profile.unread.append(str(error))
            continue
        for element in root.descendants():
            system = re.match(r"jmri\.jmrix\.(cmri|mqtt)\.", element.get("class"))
            if element.tag == "connection" and system and element.get("disabled") != "yes":
                key = system[1], element.get("systemPrefix", system[1][0].upper())
                _fill_in(profile.connections.setdefault(key, ProfileConnection()), element)
    return profile


def _fill_in(connection: ProfileConnection, element: Element) -> None:
    """The first file that says a thing counts."""
    address, port = element.get("address"), element.get("port")
    if re.fullmatch(r"[A-Za-z0-9][\w.-]{0,250}", address, re.ASCII):
        if re.fullmatch(r"[1-9]\d{0,4}", port, re.ASCII) and int(port) < 2**16:
            connection.host = connection.host or f"{address}:{port}"
    elif re.fullmatch(r"[\w./-]{1,200}", port, re.ASCII):
        whole = port if re.match(r"/|COM\d", port) else f"/dev/{port}"
        connection.port = connection.port or whole
    baud = re.match(r"\d{4,6}\b", re.sub(r"[,. ](?=\d)", "", element.get("speed")), re.ASCII)
    if baud and int(baud[0]) >= 1200:
        connection.baud = connection.baud or int(baud[0])
    for each in element.all("node"):
        name, node = each.get("name"), _node(each)
        if re.fullmatch(r"\d{1,3}", name, re.ASCII) and node:
            connection.nodes.setdefault(int(name), node)
    for option in element.descendants():
        if option.tag == "option" and (topic := _TOPIC_OPTIONS.get(option.get("name"))):
            connection.topics.setdefault(topic, option.get("value"))


def _node(element: Element) -> ProfileNode | None:
    values = {each.get("name"): each.text for each in element.all("parameter")}
    kind = values.get("nodetype")
    cards = "".join(_CARDS.get(card, "") for card in values.get("cardtypelocation", "")[:64])
    width = re.fullmatch(r"\d{3,4}", values.get("pulsewidth", ""), re.ASCII)
    pulse_ms = max(100, int(width[0])) if width else SMINI.pulse_ms
    if kind == _SMINI:
        oscillates = values.get("num2lsearchlights", "0") != "0"
        return ProfileNode(SMINI.kind, SMINI.cards, SMINI.card_bits, pulse_ms, oscillates)
    if kind == _SUSIC and cards:
        return ProfileNode(
            "susic", cards, 32 if values.get("bitspercard") == "32" else 24, pulse_ms
        )
    if kind in (_CPNODE, _CPMEGA) and cards and max(map(cards.count, "IO")) <= 18:
        return ProfileNode("cpnode", cards, 8, pulse_ms)
    return None
