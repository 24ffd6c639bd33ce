"""Turns what a member says of itself into the frames of its reports.

A description that differs from the last is a new *edition*. An observer that holds one edition
needs only the changes to have the next, and only a brief answer while there is no next.
"""

from collections import Counter
from typing import Any

from msgspec import Raw
from msgspec.structs import replace

from wayside.actor.messages import Boot
from wayside.actor.reports import MANY_READINGS, Brief, Report, pack
from wayside.line.frames import MODULUS, VERSION, Beat, encode_typed, following
from wayside.line.lease import Tokens


class Reporter:
    def __init__(
        self, name: str, boot: Boot, digest: str, tokens: Tokens, rejected: Counter[str]
    ) -> None:
        self._name, self._boot, self.digest = name, boot, digest
        self._tokens, self._rejected = tokens, rejected
        self.lapses = 0
        self.lossless = not boot.lease.refreshes
        """Whether every frame arrives. Without refreshes that must be so, as none is sent again."""
        self._seq = self._edition = 0
        self._latest: Report | None = None
        self._changes: dict[str, str] | None = None
        """The readings in which the latest edition differs from the one before, if known."""
        self._packed_readings: Raw | None = None
        self._none_has_missed = False
        """Whether it has sent a whole report since frames could last be lost."""

    def revise(self, report: Report) -> bool:
        """Take a description, and say whether it is a new edition. Its `changes`, if it has them,
        are those since the last description."""
        changes, report.changes = report.changes, None
        report.moves %= MODULUS
        if not changes and report == self._latest:
            return False
        self._changes = changes if self._latest else None
        self._latest, self._edition = report, following(self._edition)
        self._packed_readings = None
        return True

    def news(self, now: int, impaired: bool) -> tuple[bytes, Report | None]:
        """Of a new edition. Whoever misses a report of changes can use none until the next whole
        one, so they are sent only where that is unlikely and saves much, or cannot happen.

        Gives the frame, and if that is a report of changes, the report too.
        """
        assert self._latest
        many = len(self._latest.readings) > MANY_READINGS
        if self._changes is None or impaired or not (many or self._none_has_missed):
            return self.whole(now), None
        report = self._stamped(now, readings={}, changes=self._changes)
        return pack(report), report

    def whole(self, now: int, **fields: Any) -> bytes:
        """The latest edition. `fields` are those of an answer."""
        assert self._latest
        self._none_has_missed = self.lossless
        if len(self._latest.readings) > MANY_READINGS:
            if self._packed_readings is None:
                self._packed_readings = Raw(encode_typed(self._latest.readings))
            fields["readings"] = self._packed_readings
        return pack(self._stamped(now, **fields))

    def brief(self, now: int, beat: Beat) -> bytes:
        self._seq = following(self._seq)
        head = VERSION, self._name, self._boot.id, self._seq, beat.boot, beat.token
        brief = Brief(*head, self._tokens.latest, now % MODULUS, self._edition, True)
        if self._rejected:
            brief.rejected = self._rejections()
        return encode_typed(brief)

    def _stamped(self, now: int, **fields: Any) -> Report:
        assert self._latest
        report = replace(self._latest, **fields)
        self._seq = report.seq = following(self._seq)
        report.own_token, report.edition = self._tokens.latest, self._edition
        report.lapses, report.at = self.lapses % MODULUS, now % MODULUS
        report.digest, report.speed = self.digest, self._boot.speed
        report.process = self._boot.process
        if self._rejected:
            report.rejected = self._rejections()
        return report

    def _rejections(self) -> dict[str, int]:
        return {reason: count % MODULUS for reason, count in self._rejected.items()}
