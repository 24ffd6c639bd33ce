"""The names of gateways and their wires.

A gateway is the member that has one device of a layout's I/O file. The district file does not know
of it. No location's name has a dot, so `gateway.DEVICE` is nobody else's.
"""

from wayside.text import is_name

GATEWAY = "gateway"
MAX_GATEWAYS = 256
"""An observer keeps no more names than this."""


def gateway_name(device: str) -> str:
    return f"{GATEWAY}.{device}"


def device_of(member: str) -> str | None:
    """None if the member is no gateway."""
    kind, _, device = member.partition(".")
    return device if kind == GATEWAY and is_name(device) else None


def inputs_topic(location: str, device: str) -> str:
    return f"inputs/{location}.{device}"


def outputs_topic(location: str, device: str) -> str:
    return f"outputs/{location}.{device}"


def location_on(topic: str) -> str:
    """At the other end of a gateway's wire."""
    return topic.partition("/")[2].partition(".")[0]


def gateway_feeding(topic: str) -> str | None:
    """None if no gateway feeds this wire."""
    kind, _, ends = topic.partition("/")
    name = gateway_name(ends.partition(".")[2])
    return name if kind == "inputs" and device_of(name) else None
