"""Frames and the lease: no fresh frame, no energy.

The numbers are the steps in docs/reference/protocol.md.

Times are `ticks_ms`, which wrap round. They are compared only by `ticks_diff`, and none is kept
for much longer than a lease.
"""

from time import ticks_add, ticks_diff

from packing import pack, unpack

VERSION = 1
MASK = 0x3FFFFFFF
BEAT = ("boot", "token")
WIRE = ("boot", "seq", "to", "token")


def following(number):
    return (number + 1) & MASK


def newer(number, than):
    return 0 < ((number - than) & MASK) <= MASK >> 1


def encode(*pairs):
    return pack([("v", VERSION)] + list(pairs))  # noqa: RUF005 (MicroPython has no [*pairs].)


def decode(payload, numbers):
    """The frame, or None if it is malformed or of another version."""
    try:
        frame = unpack(payload)
    except ValueError:
        return None
    if not isinstance(frame, dict) or type(frame.get("v")) is not int or frame["v"] != VERSION:
        return None
    for key in numbers:
        if type(frame.get(key)) is not int or not 0 <= frame[key] <= MASK:
            return None
    return frame


def report(name, boot, seq, beat=None, readings=None):
    """For the panel: in answer to a beat, or with no beat for a change."""
    pairs = [("name", name), ("boot", boot), ("seq", seq)]
    if beat:
        pairs += [("to", beat["boot"]), ("token", beat["token"])]
    if readings:
        pairs.append(("readings", readings))
    return encode(*pairs)


def is_polarity(value):
    return value in ("plus", "minus", "dead")


def is_words(value):
    return isinstance(value, dict) and all(isinstance(word, str) for word in value.values())


class Tokens:
    """The tokens that this node has sent, and when each runs out."""

    def __init__(self, boot, lease_ms):
        self.boot, self.latest = boot, 0
        self._lease_ms = lease_ms
        self._ends = {}

    def beat(self, now):
        self._ends = {token: end for token, end in self._ends.items() if ticks_diff(end, now) > 0}
        self.latest = following(self.latest)
        self._ends[self.latest] = ticks_add(now, self._lease_ms)
        return encode(("boot", self.boot), ("token", self.latest))

    def end(self, now, frame):
        """Until when the frame may be believed, or None."""
        end = self._ends.get(frame["token"]) if frame["to"] == self.boot else None
        return end if end is not None and ticks_diff(end, now) > 0 else None


class Receiver:
    """An incoming wire. Its value is None while it is silent."""

    def __init__(self, name, tokens, fits):
        self.value = None  # 1.
        self._name, self._tokens, self._fits = name, tokens, fits
        self._last = self._end = None

    def hear(self, now, payload, retained):
        """Whether the frame was taken."""
        self.lapse(now)
        frame = None if retained else decode(payload, WIRE)  # 3.
        if not frame or frame.get("name") != self._name or not self._fits(frame.get("value")):
            return False
        end = self._tokens.end(now, frame)  # 4.
        if end is None:
            return False
        if self.value is not None and not self._follows(frame):  # 5.
            return False
        self.value, self._last, self._end = frame["value"], frame, end  # 6.
        return True

    def _follows(self, frame):
        last = self._last
        if frame["token"] != last["token"]:
            return newer(frame["token"], last["token"])
        return frame["boot"] == last["boot"] and newer(frame["seq"], last["seq"])

    def lapse(self, now):
        if self.value is not None and ticks_diff(self._end, now) <= 0:
            self.value = None


class Feeder:
    """An outgoing wire. `hear` and `feed` give the frame to publish, or None."""

    def __init__(self, name, boot, lease_ms, value):
        self.value, self.seq = value, 0
        self._name, self._boot, self._lease_ms = name, boot, lease_ms
        self._beat = self._heard_at = None

    def hear(self, now, beat):
        held = self._beat
        if (
            held
            and beat["boot"] == held["boot"]
            and not newer(beat["token"], held["token"])
            and 0 <= ticks_diff(now, self._heard_at) < self._lease_ms
        ):
            return None  # 2.
        self._beat, self._heard_at = beat, now  # 3.
        return self._frame()

    def feed(self, value):
        changed, self.value = value != self.value, value
        return self._frame() if changed and self._beat else None  # 1 and 4.

    def _frame(self):
        self.seq = following(self.seq)
        return encode(
            ("name", self._name),
            ("boot", self._boot),
            ("seq", self.seq),
            ("to", self._beat["boot"]),
            ("token", self._beat["token"]),
            ("value", self.value),
        )
