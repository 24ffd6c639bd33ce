"""The devices of an imported I/O file, and where on them each bean is."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from wayside.district.labels import one_line
from wayside.jmri.beans import Beans, LightBean, SensorBean, TurnoutBean, WiredBean
from wayside.jmri.profile import SMINI, Profile, ProfileNode
from wayside.jmri.system_names import MAX_BIT, MAX_CARDS, System, SystemName, node_bit, system_name
from wayside.live.address import DEFAULT_PORT
from wayside.text import is_topic, toml_string

SCRIPT_DEVICE = "jmri"
_USUAL_PORT = "/dev/ttyUSB0"
_OTHER_PORTS = '"COM3" on Windows, "/dev/cu.NAME" on a Mac, "socket://HOST:PORT"'
_USUAL_TOPICS = {
    "sensor": "track/sensor/{id}",
    "turnout": "track/turnout/{id}",
    "light": "track/light/{id}",
    "mast": "track/signalmast/{id}",
}
_KEYS = {SensorBean: "sensor", TurnoutBean: "turnout", LightBean: "light"}


class Unbindable(Exception):
    """Says why, as the end of a sentence."""


@dataclass(frozen=True)
class BeanSite:
    device: str
    keys: Mapping[str, object]
    inverted: bool
    """Whether the device reads or shows the opposite of the bean's state."""

    @property
    def channel(self) -> tuple[object, ...]:
        return self.device, *self.keys.items()


def toml_value(value: object) -> str:
    """A key whose value is false is left out."""
    if isinstance(value, Mapping):
        pairs = (f"{key} = {toml_value(each)}" for key, each in value.items() if each is not False)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return toml_string(value) if isinstance(value, str) else str(value).lower()


def described(bean: WiredBean) -> str:
    return f"{_KEYS[type(bean)]} {one_line(bean.name)}"


@dataclass
class _Bus:
    prefix: str
    used: dict[tuple[int, str], set[int]] = field(default_factory=lambda: defaultdict(set))
    """The bits in the file's tables, by node and by I or O."""


class DeviceList:
    def __init__(self, beans: Beans, profile: Profile, through_jmri: bool) -> None:
        self._profile, self._through_jmri = profile, through_jmri
        self._buses: dict[str, _Bus] = {}
        self._brokers: dict[str, str] = {}
        self.notes: list[str] = []
        for bean in (*beans.sensors, *beans.turnouts, *beans.lights):
            name = system_name(bean)
            if name.system is System.CMRI and (at := node_bit(name.address)):
                last = at.bit + (isinstance(bean, TurnoutBean) and bean.bits == 2)
                bits = self._bus(name.prefix).used[at.node, _side(bean)]
                bits |= {at.bit, min(last, MAX_BIT)}

    def is_direct(self, bean: WiredBean) -> bool:
        """Whether Wayside reaches it without JMRI."""
        return not self._through_jmri and system_name(bean).system in (System.CMRI, System.MQTT)

    def site(self, bean: WiredBean, next_bit: bool = False) -> BeanSite:
        name, key = system_name(bean), _KEYS[type(bean)]
        if not self.is_direct(bean):
            return BeanSite(SCRIPT_DEVICE, {key: bean.system_name}, inverted=False)
        if name.system is System.MQTT:
            return self.topic_site(name, key, bean.inverted)
        at = node_bit(name.address)
        if at is None or at.bit + next_bit > MAX_BIT:
            raise Unbindable(f"{one_line(bean.system_name)} is not a node and a bit of C/MRI")
        keys = {"node": at.node, "bit": at.bit + next_bit}
        self._bus(name.prefix).used[at.node, _side(bean)].add(keys["bit"])
        return BeanSite(device_name(name), keys, bean.inverted)

    def topic_site(self, name: SystemName, key: str, inverted: bool, use: str = "") -> BeanSite:
        keys, pattern = {key: name.address}, self._pattern(name.prefix, use or key)
        channel = self._channel(name.prefix)
        if use or pattern != _USUAL_TOPICS[key]:
            keys["topic"] = channel + pattern
        topic = (channel + pattern).replace("{id}", name.address)
        if not is_topic(topic):
            raise Unbindable(f"{one_line(topic)[:60]!r} cannot be a topic")
        self._brokers[device_name(name)] = name.prefix
        return BeanSite(device_name(name), keys, inverted)

    def own_feedback(self, turnout: TurnoutBean) -> BeanSite | None:
        """Where a turnout with no sensors says how it lies, if that is more than an echo."""
        name = system_name(turnout)
        if not self.is_direct(turnout):
            return self.site(turnout)
        if name.system is not System.MQTT or turnout.feedback != "MONITORING":
            return None
        if self._pattern(name.prefix, "feedback") == self._pattern(name.prefix, "turnout"):
            return None
        return self.topic_site(name, "turnout", turnout.inverted, "feedback")

    def pulse(self, turnout: TurnoutBean) -> str:
        name = system_name(turnout)
        nodes, at = self._profile.connection(name.system, name.prefix).nodes, node_bit(name.address)
        return f"{(nodes.get(at.node, SMINI) if at else SMINI).pulse_ms}ms"

    def mast_site(self, address: str) -> BeanSite:
        prefix = next(iter(self._brokers.values()), self._profile.mqtt_prefix)
        return self.topic_site(SystemName(System.MQTT, prefix, address), "mast", inverted=False)

    def _bus(self, prefix: str) -> _Bus:
        name = device_name(SystemName(System.CMRI, prefix, ""))
        return self._buses.setdefault(name, _Bus(prefix))

    def _channel(self, prefix: str) -> str:
        return self._profile.connection(System.MQTT, prefix).topics.get("channel", "")

    def _pattern(self, prefix: str, use: str) -> str:
        given = self._profile.connection(System.MQTT, prefix).topics.get(use)
        if not given:
            return _USUAL_TOPICS.get(use, _USUAL_TOPICS["turnout"])
        return given.replace("{0}", "{id}") if "{0}" in given else f"{given}{{id}}"

    def lines(self, device: str, bound: list[tuple[str, BeanSite]]) -> Iterator[str]:
        """Its table. Each site comes with I or O."""
        yield f"[device.{device}]"
        if device in self._buses:
            yield from self._bus_lines(self._buses[device], bound)
        elif device in self._brokers:
            yield 'type = "jmri"'
            yield from self._broker_lines(self._brokers[device], "the layout's MQTT accessories")
        else:
            yield 'type = "jmri-script"'
            yield from self._broker_lines(self._profile.mqtt_prefix, "")

    def _broker_lines(self, prefix: str, clients: str) -> Iterator[str]:
        host = self._profile.connection(System.MQTT, prefix).host
        if host:
            yield f'broker = "mqtt://{host}"  # From the JMRI profile.'
        else:
            yield f'# broker = "mqtt://HOST:{DEFAULT_PORT}"  # If not the one that `up` starts.'
            if clients:
                self.notes.append(
                    f"Assumed that {clients} use the district's own broker, and JMRI's usual "
                    'topics. If not, edit the lines "broker" and "prefix" in io.toml.'
                )
        if (channel := self._channel(prefix)) and is_topic(channel):
            yield f"prefix = {toml_string(channel)}  # From the JMRI profile."
        elif not host:
            yield '# prefix = "/trains/"  # If the MQTT connection in JMRI has a channel.'

    def _bus_lines(self, bus: _Bus, bound: list[tuple[str, BeanSite]]) -> Iterator[str]:
        known, assumed = self._profile.connection(System.CMRI, bus.prefix), []
        yield 'type = "cmri"'
        if known.host or known.port:
            port = f"socket://{known.host}" if known.host else known.port
            yield f'port = "{port}"  # From the JMRI profile.'
        else:
            assumed.append(f"the port is {_USUAL_PORT}")
            yield f'port = "{_USUAL_PORT}"  # CHECK: or {_OTHER_PORTS}.'
        if known.baud:
            yield f"baud = {known.baud}  # From the JMRI profile."
        elif not known.host:
            assumed.append("the speed is 9600 baud")
            yield "baud = 9600  # CHECK"
        yield "nodes = ["
        guesses: dict[str, list[str]] = defaultdict(list)
        addresses = {site.keys["node"] for _, site in bound}
        for address in sorted({node for node, _ in bus.used if node in addresses}):
            needs = {side: max(bus.used[address, side], default=0) for side in "IO"}
            node, comment = known.nodes.get(address), "From the JMRI profile."
            if node is None or any(node.bits(side) < needs[side] for side in "IO"):
                node = _smallest_node(needs)
                guesses[node.kind].append(str(address))
                comment = f"CHECK: it needs at least {needs['I']} inputs and {needs['O']} outputs."
            if node.oscillates:
                self.notes.append(
                    f"Node {address} makes yellow on two-lead lamps by oscillating, which Wayside "
                    "does not turn on; those lamps will be dark for yellow."
                )
            yield f"    {toml_value({'address': address, **_node_keys(node)})},  # {comment}"
        yield "]"
        for kind, each in guesses.items():
            words = "nodes {} are {}s" if each[1:] else "node {} is a {}"
            assumed.append(words.format(", ".join(each), kind.upper()))
        if assumed:
            self.notes.append(
                f"Assumed for C/MRI connection {bus.prefix} that {'; '.join(assumed)}. "
                "The lines to edit are marked CHECK in io.toml."
            )
        outputs = sum(len(bus.used[node, "O"]) for node in addresses if isinstance(node, int))
        if spare := outputs - sum(side == "O" for side, _ in bound):
            self.notes.append(
                f"Wayside will hold at 0 the other outputs of those C/MRI nodes, of which JMRI "
                f"uses {spare}."
            )


def _side(bean: WiredBean) -> str:
    return "I" if isinstance(bean, SensorBean) else "O"


def device_name(name: SystemName) -> str:
    usual = name.prefix == name.system[0].upper()
    return name.system.value if usual else f"{name.system.value}-{name.prefix[:8]}"


def _smallest_node(needs: Mapping[str, int]) -> ProfileNode:
    if all(needs[side] <= SMINI.bits(side) for side in "IO"):
        return SMINI
    bits = 24 if sum(math.ceil(count / 24) for count in needs.values()) <= MAX_CARDS else 32
    cards = "".join(side * math.ceil(needs[side] / bits) for side in "IO")
    return ProfileNode("susic", cards, bits)


def _node_keys(node: ProfileNode) -> dict[str, object]:
    if node.kind == "susic":
        return {"type": node.kind, "cards": node.cards, "card-bits": node.card_bits}
    if node.kind == "cpnode":
        sizes = {"input-bytes": node.cards.count("I"), "output-bytes": node.cards.count("O")}
        return {"type": node.kind, **sizes}
    return {"type": node.kind}
