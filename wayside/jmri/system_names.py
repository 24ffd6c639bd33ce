"""Where a sensor, turnout or light is wired, as its system name says.

A system name is a connection's prefix, a letter for the kind of bean, and an address: `C2S1001` is
sensor 1001 of the connection `C2`. The owner chooses prefixes, and MERG's is `M` like MQTT's, so
the class of a bean's table says which system it is on. The prefix is the last resort.
"""

import re
from enum import StrEnum
from typing import NamedTuple

from wayside.jmri.beans import WiredBean

MAX_NODE = 127
MAX_CARDS = 64
MAX_BIT = MAX_CARDS * 32


class System(StrEnum):
    CMRI = "cmri"
    MQTT = "mqtt"
    INTERNAL = "internal"
    OTHER = "other"


class SystemName(NamedTuple):
    system: System
    prefix: str
    address: str


class NodeBit(NamedTuple):
    node: int
    bit: int


_BY_PREFIX = {"C": System.CMRI, "M": System.MQTT, "I": System.INTERNAL}


def system_name(bean: WiredBean) -> SystemName:
    parts = re.fullmatch(r"([A-Za-z]\d*)[STLstl](.*)", bean.system_name, re.ASCII | re.DOTALL)
    if not parts:
        return SystemName(System.OTHER, "", bean.system_name)
    prefix = parts[1].upper()
    if bean.system:
        system = next((each for each in System if each == bean.system), System.OTHER)
    else:
        system = _BY_PREFIX.get(prefix[0], System.OTHER)
    return SystemName(system, prefix, parts[2])


def node_bit(address: str) -> NodeBit | None:
    """From any of C/MRI's spellings: `1001`, `1:1` and `1B1` are all bit 1 of node 1."""
    numbers = re.fullmatch(r"(?:(\d{1,9})[:Bb])?(\d{1,9})", address, re.ASCII)
    if not numbers:
        return None
    node, bit = (int(numbers[1]), int(numbers[2])) if numbers[1] else divmod(int(numbers[2]), 1000)
    return NodeBit(node, bit) if node <= MAX_NODE and 1 <= bit <= MAX_BIT else None
