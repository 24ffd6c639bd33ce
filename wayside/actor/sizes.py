"""How long a frame may be.

Each kind of frame has a usual limit. A frame that lists parts may be longer where the district has
more parts than that would hold, so no limit refuses a frame that an honest member can send.
"""

from wayside.actor.reports import MAX_REPORT_BYTES
from wayside.district.model import District
from wayside.line.frames import MAX_WIRE_BYTES

MAX_COMMAND_BYTES = 16 * MAX_WIRE_BYTES
BYTES_PER_KEY = 128
"""A key of a wire or a command takes at most 76 bytes with its value. The rest is for the frame's
other keys."""
REPORT_BYTES_PER_PART = 256
"""A report may name a part up to four times: in its readings, and at the ends of its wires."""


def wire_limit(district: District, topic: str) -> int:
    kind, _, location = topic.partition("/")
    if kind == "line":
        return MAX_WIRE_BYTES
    circuits = district.locations[location]
    if kind == "rails":
        keys = len(circuits.tracks) + len(circuits.switches)
    else:
        keys = len(circuits.signals) + len(circuits.markers)
        keys += len(circuits.motors) + len(circuits.switches)
    return max(MAX_WIRE_BYTES, BYTES_PER_KEY * (keys + len(circuits.switch_locks)))


def command_limit(district: District) -> int:
    """One command may carry every code of a location."""
    return max(MAX_COMMAND_BYTES, BYTES_PER_KEY * district.most_codes)


def report_limit(district: District) -> int:
    """The train mover's stored record has the same limit."""
    return max(MAX_REPORT_BYTES, REPORT_BYTES_PER_PART * district.part_count)
