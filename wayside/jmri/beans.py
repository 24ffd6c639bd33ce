"""The tables of a JMRI file: sensors, turnouts, lights, blocks, signal heads and masts.

JMRI calls a row of any of these a *bean*. A bean has a system name, which says where it is wired,
and perhaps a user name. The file refers to it by either.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Generic, TypedDict, TypeVar

from wayside.errors import Place
from wayside.jmri.document import Element

_INACTIVE = _THROWN = "4"
_TURNOUT_TAGS = ("turnout", "turnoutname", "output")
_LAMPS_IN_ORDER = {
    "DoubleTurnout": ("green", "red"),
    "TripleTurnout": ("green", "yellow", "red"),
    "QuadOutput": ("green", "yellow", "red", "lunar"),
    "TripleOutput": ("green", "blue", "red"),
    "SingleTurnout": ("aspect",),
}
"""The heads that have a turnout for each lamp. An old file tells the lamps only by their order."""


@dataclass(frozen=True, kw_only=True)
class Bean:
    system_name: str
    user_name: str = ""
    place: Place | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """What its owner calls it."""
        return self.user_name or self.system_name


@dataclass(frozen=True, kw_only=True)
class WiredBean(Bean):
    inverted: bool = False
    system: str = ""
    """JMRI's package for its connection, such as `cmri`, `mqtt` or `loconet`, if the file says."""


@dataclass(frozen=True, kw_only=True)
class SensorBean(WiredBean):
    pass


@dataclass(frozen=True, kw_only=True)
class TurnoutBean(WiredBean):
    feedback: str = "DIRECT"
    """JMRI's name for the mode, such as DIRECT, MONITORING, ONESENSOR or TWOSENSOR."""
    thrown_sensor: SensorBean | None = None
    closed_sensor: SensorBean | None = None
    bits: int = 1
    pulsed: bool = False


@dataclass(frozen=True, kw_only=True)
class LightBean(WiredBean):
    follows: SensorBean | TurnoutBean | None = None
    """It is on while this is active or thrown, or with `inverted` while it is not."""


@dataclass(frozen=True, kw_only=True)
class BlockBean(Bean):
    """A block and its layout block, which share a user name."""

    length_mm: float | None = None
    sensor: SensorBean | None = None
    occupied_when_active: bool = True


@dataclass(frozen=True)
class HeadLamp:
    colour: str
    turnout: TurnoutBean
    lit_when_thrown: bool = True


@dataclass(frozen=True, kw_only=True)
class HeadBean(Bean):
    kind: str = ""
    """From JMRI's class, such as TripleTurnout, SE8c or Virtual."""
    lamps: tuple[HeadLamp, ...] = ()
    """Empty unless each lamp is one state of a turnout."""
    turnouts: tuple[TurnoutBean, ...] = ()
    """All that it works."""
    watched: frozenset[SensorBean] = frozenset()
    """The sensors for which JMRI's simple signal logic puts it to stop."""


@dataclass(frozen=True, kw_only=True)
class MastBean(Bean):
    kind: str = ""
    """From the system name: shsm (made of heads), tsm (turnouts), mqm (MQTT), vsm (virtual)..."""
    signal_system: str = ""
    model: str = ""
    """Within the signal system, such as `one-searchlight` or `SL-2-high`."""
    heads: tuple[HeadBean, ...] = ()
    """From the top down."""
    turnouts: tuple[TurnoutBean, ...] = ()
    """All that it works without a head."""
    aspects: tuple[tuple[str, TurnoutBean, bool], ...] = ()
    """For each aspect: its name, its turnout, and whether that is thrown to show it."""
    address: str = ""


B = TypeVar("B", bound=Bean)


class BeanTable(Generic[B]):
    def __init__(self, implied: Callable[[str], B | None] = lambda _name: None) -> None:
        self._by_system: dict[str, B] = {}
        self._by_user: dict[str, B] = {}
        self._by_capitals: dict[str, B] = {}
        self._implied = implied

    def add(self, bean: B) -> None:
        self._by_system[bean.system_name] = self._by_capitals[bean.system_name.upper()] = bean
        if bean.user_name:
            self._by_user[bean.user_name] = bean

    def get(self, name: str) -> B | None:
        """By user name first, as in JMRI. Old versions took a system name in any letter case."""
        name = name.strip()
        known = self._by_user.get(name) or self._by_system.get(name)
        return (
            (known or self._by_capitals.get(name.upper()) or self._implied(name)) if name else None
        )

    def __iter__(self) -> Iterator[B]:
        return iter(self._by_system.values())

    def __len__(self) -> int:
        return len(self._by_system)


def _implied(kind: type[B], letter: str) -> Callable[[str], B | None]:
    """JMRI makes a sensor or turnout that is in no table, if its name is an address."""
    address = re.compile(rf"[A-Z]\d*{letter}\d+([:B]\d+)?", re.ASCII)
    return lambda name: kind(system_name=name) if address.fullmatch(name) else None


class Beans:
    def __init__(self, root: Element) -> None:
        self.sensors = BeanTable(_implied(SensorBean, "S"))
        self.turnouts = BeanTable(_implied(TurnoutBean, "T"))
        self.lights = BeanTable[LightBean]()
        self.blocks = BeanTable[BlockBean]()
        self.heads = BeanTable[HeadBean]()
        self.masts = BeanTable[MastBean]()
        for row, system in _rows(root, "sensors"):
            inverted = row.get("inverted") == "true"
            self.sensors.add(SensorBean(**_names(row), inverted=inverted, system=system))
        for row, system in _rows(root, "turnouts"):
            self.turnouts.add(self._turnout(row, system))
        for row, system in _rows(root, "lights"):
            self.lights.add(self._light(row, system))
        self._read_blocks(root)
        for row, _ in _rows(root, "signalheads"):
            self.heads.add(self._head(row))
        self._read_signal_logic(root)
        for row, _ in _rows(root, "signalmasts"):
            self.masts.add(self._mast(row))

    def _turnout(self, row: Element, system: str) -> TurnoutBean:
        feedback = row.get("feedback", "DIRECT").upper()
        first, second = (self.sensors.get(row.get(key)) for key in ("sensor1", "sensor2"))
        return TurnoutBean(
            **_names(row),
            inverted=row.get("inverted") == "true",
            system=system,
            feedback=feedback,
            thrown_sensor=first if feedback in ("ONESENSOR", "TWOSENSOR") else None,
            closed_sensor=second if feedback == "TWOSENSOR" else None,
            bits=2 if row.get("numBits") == "2" else 1,
            pulsed=row.get("controlType", "0") != "0",
        )

    def _light(self, row: Element, system: str) -> LightBean:
        light = LightBean(**_names(row), system=system)
        controls = row.all("lightcontrol") or [row]
        control = controls[0]
        if len(controls) == 1 and control.get("controlType") == "1":
            sensor = self.sensors.get(control.get("controlSensor"))
            return replace(light, follows=sensor, inverted=control.get("sensorSense") == _INACTIVE)
        if len(controls) == 1 and control.get("controlType") == "3":
            turnout = self.turnouts.get(control.get("controlTurnout"))
            return replace(light, follows=turnout, inverted=control.get("turnoutState") != _THROWN)
        return light

    def _read_blocks(self, root: Element) -> None:
        """Each block is written twice, first with its names alone."""
        blocks: dict[str, BlockBean] = {}
        for row, _ in _rows(root, "blocks"):
            new, old_sensor = BlockBean(**_names(row)), row.first("sensor")
            known = blocks.get(new.system_name, new)
            sensor = row.get("occupancysensor") or (
                old_sensor.get("systemName") if old_sensor else ""
            )
            blocks[new.system_name] = replace(
                new,
                user_name=new.user_name or known.user_name,
                length_mm=_length(row.get("length")) or known.length_mm,
                sensor=self.sensors.get(sensor) or known.sensor,
            )
        for block in blocks.values():
            self.blocks.add(block)
        for row, _ in _rows(root, "layoutblocks"):
            new = BlockBean(**_names(row))
            block = self.blocks.get(new.user_name) or new
            self.blocks.add(
                replace(
                    block,
                    sensor=self.sensors.get(row.get("occupancysensor")) or block.sensor,
                    occupied_when_active=row.get("occupiedsense") != _INACTIVE,
                )
            )

    def _head(self, row: Element) -> HeadBean:
        kind = row.get("class").rpartition(".")[2].removesuffix("SignalHeadXml")
        colours = _LAMPS_IN_ORDER.get(kind, ())
        names = dict(
            zip(colours, (old.get("systemName") for old in row.all("turnout")), strict=False)
        )
        names |= {each.get("defines"): each.text for each in row.all("turnoutname")}
        turnouts = {colour: self.turnouts.get(names.get(colour, "")) for colour in colours}
        lamps = [HeadLamp(colour, turnout) for colour, turnout in turnouts.items() if turnout]
        if len(lamps) < len(colours):
            lamps = []
        elif kind == "SingleTurnout":
            lamps = [
                HeadLamp(each.text.lower(), lamps[0].turnout, each.get("defines") == "thrown")
                for each in row.all("appearance")
            ]
        return HeadBean(
            **_names(row), kind=kind, lamps=tuple(lamps), turnouts=self._turnouts_in(row)
        )

    def _read_signal_logic(self, root: Element) -> None:
        for row in (row for table in root.all("signalelements") for row in table.children):
            if head := self.heads.get(row.get("signal")):
                named = row.all("sensor", "sensorname")
                sensors = (self.sensors.get(each.get("systemName") or each.text) for each in named)
                self.heads.add(replace(head, watched=frozenset(filter(None, sensors))))

    def _turnouts_in(self, row: Element) -> tuple[TurnoutBean, ...]:
        named = (each for each in row.descendants() if each.tag in _TURNOUT_TAGS)
        found = (self.turnouts.get(each.get("systemName") or each.text) for each in named)
        return tuple(dict.fromkeys(filter(None, found)))

    def _mast(self, row: Element) -> MastBean:
        """Its system name is `IF$KIND:SYSTEM:TYPE(HEAD)(HEAD)`, or ends in `($ADDRESS)`."""
        mast = MastBean(**_names(row))
        kind, system, rest = (*mast.system_name.split(":", 2), "", "")[:3]
        kind = kind.partition("$")[2].lower()
        within = _parenthesised(rest) if "(" in rest.partition(":")[0] else rest.split(":")[1:]
        heads = [self.heads.get(name) for name in within] if kind == "shsm" else []
        return replace(
            mast,
            kind=kind,
            signal_system=system,
            heads=tuple(filter(None, heads)) if all(heads) else (),
            model=re.split("[(:]", rest)[0],
            turnouts=self._turnouts_in(row),
            aspects=tuple(
                (aspect.get("defines"), turnout, aspect.get("turnoutstate") != "closed")
                for aspect in row.all("aspect")
                if (turnout := self.turnouts.get(aspect.get("turnout")))
            ),
            address=within[-1].removeprefix("$") if within and kind != "shsm" else "",
        )


class _Names(TypedDict):
    system_name: str
    user_name: str
    place: Place


def _names(row: Element) -> _Names:
    return _Names(system_name=row.get("systemName"), user_name=row.get("userName"), place=row.place)


def _rows(root: Element, tag: str) -> Iterator[tuple[Element, str]]:
    """The beans of every table with this tag, each with the system that its table's class names."""
    for table in root.all(tag):
        package = re.match(r"jmri\.jmrix\.(\w+)|.*\.(Internal)", table.get("class"))
        system = (package[1] or package[2]).lower() if package else ""
        yield from ((row, system) for row in table.children if row.get("systemName"))


def _length(text: str) -> float | None:
    try:
        length = float(text)
    except ValueError:
        return None
    return length if math.isfinite(length) and length > 0 else None


def _parenthesised(text: str) -> list[str]:
    """What is within each outermost pair of parentheses."""
    found, depth, start = [], 0, 0
    for at, character in enumerate(text):
        if character == "(":
            start, depth = start if depth else at + 1, depth + 1
        elif character == ")" and depth:
            depth -= 1
            if not depth:
                found.append(text[start:at])
    return found
