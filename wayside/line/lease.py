"""The lease that makes an MQTT topic behave as a wire: no fresh frame, no energy.

    receiver                                  feeder
    Tokens.issue  --- beat(boot, token) --->  Echo.hear
    Receiver      <-- frame(to, token) -----  Feeder.frame     on each beat and on each change

The receiver knows when it sent each token. A frame that echoes a token was made after that
moment, so its energy may be believed until that moment plus the lease, whatever the network did
to the frame in between. No clock is shared, and the time of arrival is never used.

Frames are put in order by token, and within one token by the feeder's sequence number. A feeder
that has restarted has a new boot id, and is believed from the next token on.
"""

from dataclasses import dataclass
from typing import Any

from wayside.line.frames import (
    MODULUS,
    VERSION,
    Beat,
    Rejected,
    WireFrame,
    encode_typed,
    following,
    newer,
)

FOR_EVER_MS = 2**51


@dataclass(frozen=True)
class Lease:
    refresh_ms: int = 500
    lease_ms: int = 2000

    @property
    def refreshes(self) -> bool:
        return self.refresh_ms < FOR_EVER_MS // 2

    def endless(self) -> "Lease":
        """The lease disabled: frames are refreshed as ever, and the last is believed for good."""
        return Lease(self.refresh_ms, FOR_EVER_MS)

    def scaled(self, speed: float) -> "Lease":
        """Actors live in railroad time. This keeps the lease the same in wall time."""
        return Lease(round(self.refresh_ms * speed), round(self.lease_ms * speed))


class Tokens:
    """The tokens that a receiver has sent, for as long as they are worth anything."""

    def __init__(self, boot: int, lease_ms: int, first: int = 0) -> None:
        self.boot = boot
        self.latest = first
        self.lease_ms = lease_ms
        self._expiry: dict[int, int] = {}

    def issue(self, now: int, **extra: bool) -> bytes:
        """A beat."""
        while self._expiry and self._expiry[oldest := next(iter(self._expiry))] <= now:
            del self._expiry[oldest]
        self.latest = following(self.latest)
        self._expiry[self.latest] = now + self.lease_ms
        return encode_typed(Beat(VERSION, self.boot, self.latest, **extra))

    def expiry(self, now: int, to: int, token: int) -> int:
        """Until when a frame that echoes one of these tokens may be believed."""
        expiry = self._expiry.get(token, now) if to == self.boot else now
        if expiry <= now:
            raise Rejected("stale")
        return expiry


class Echo:
    """The newest token that a feeder has heard from one receiver."""

    def __init__(self, lease_ms: int) -> None:
        self.beat: Beat | None = None
        self._lease_ms = lease_ms
        self._heard_at = 0

    def hear(self, now: int, beat: Beat) -> None:
        # A token is held against older ones for a lease only, so that a stray beat from the far
        # future cannot shut the true ones out for good.
        held = self.beat
        if (
            held is not None
            and beat.token != held.token + 1
            and beat.boot == held.boot
            and not newer(beat.token, held.token)
            and now < self._heard_at + self._lease_ms
        ):
            raise Rejected("replayed")
        self.beat, self._heard_at = beat, now


class Feeder:
    def __init__(self, name: str, boot: int, echo: Echo, value: Any, seq: int = 0) -> None:
        self.value = value
        self._name, self._boot, self._echo, self._seq = name, boot, echo, seq

    def frame(self) -> bytes | None:
        """Nothing can be sent until the receiver has been heard."""
        beat = self._echo.beat
        if beat is None:
            return None
        self._seq = seq = (self._seq + 1) % MODULUS
        return encode_typed(
            WireFrame(VERSION, self._name, self._boot, seq, beat.boot, beat.token, self.value)
        )


class Receiver:
    def __init__(self, name: str, tokens: Tokens) -> None:
        self.value: Any = None
        """None while the wire is silent."""
        self.expires: int | None = None
        self._name, self._tokens = name, tokens
        self._last = WireFrame(VERSION, name, 0, 0, 0, 0, "")

    @property
    def feeder_boot(self) -> int:
        """The boot id in the last frame that was taken."""
        return self._last.boot

    def hear(self, now: int, frame: WireFrame) -> None:
        if frame.name != self._name:
            raise Rejected("foreign")
        last, token = self._last, frame.token
        expires = self._tokens.expiry(now, frame.to, token)
        if token != last.token + 1 and self.expires is not None and now < self.expires:
            follows = token == last.token and frame.boot == last.boot and newer(frame.seq, last.seq)
            if not (follows or newer(token, last.token)):
                raise Rejected("replayed")
        self._last, self.value, self.expires = frame, frame.value, expires

    def lapse(self, now: int) -> None:
        if self.expires is not None and self.expires <= now:
            self.value = self.expires = None
