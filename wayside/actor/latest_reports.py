"""What an observer knows of the district: the latest report of each member, while it is fresh.

Reports are leased as wires are. A member counts as live only while its answers to the observer's
beats come back within the lease, so a late stream of reports never passes for a current one.
"""

from collections.abc import Iterator
from copy import copy

from msgspec.structs import replace

from wayside.actor.gateway_names import MAX_GATEWAYS, device_of, gateway_feeding
from wayside.actor.messages import Message
from wayside.actor.reports import Brief, Fault, Report, TrainMoverReport, fits, unpack_report
from wayside.actor.sizes import report_limit
from wayside.circuit.model import Readings, kind_of
from wayside.district.model import KEEPER, TRAINS, District
from wayside.line.frames import Rejected, following, newer
from wayside.line.lease import Tokens

UNKNOWN = "unknown"


class LatestReports:
    def __init__(self, district: District, tokens: Tokens) -> None:
        self.district = district
        self.live: dict[str, Report] = {}
        self.next_lapse: int | None = None
        self._tokens = tokens
        self._expires: dict[str, int] = {}
        self._missed = True
        self._members = set(district.members)
        self._gateways: set[str] = set()
        self._limit = report_limit(district)

    def beat(self, now: int, whole: bool = False, every_change: bool = False) -> bytes:
        """Members whose reports have not changed may answer briefly, unless one has been missed."""
        brief, self._missed = not (whole or self._missed), False
        return self._tokens.issue(now, brief=brief, changes=every_change)

    def hear(self, now: int, message: Message, content: object = None) -> Report | None:
        """The report, if it is news. It is decoded unless it is given as the `content`."""
        if message.retained:
            raise Rejected("retained")
        name = message.topic.partition("/")[2]
        last = self.live.get(name)
        report: Report | Brief
        if isinstance(content, Report):
            report = replace(content)
        else:
            report = unpack_report(message.payload, self._limit, last)
        if name != report.name or not (
            name in self._members or _is_keeper(name) or device_of(name)
        ):
            raise Rejected("foreign")
        try:
            expires = self._tokens.expiry(now, report.to, report.token)
        except Rejected:
            expires = None
        if isinstance(report, Brief) or report.brief:
            if last is None or last.boot != report.boot or last.edition != report.edition:
                self._missed = True
                return None
            report = _renewed(last, report)
        elif report.changes is not None:
            if last is None or not _follows(report, last):
                self._missed = True
                return None
            report.readings = last.readings | report.changes
        trains = report.ground.trains if report.ground and not report.brief else ()
        if trains and not all(fits(self.district.graph, train) for train in trains):
            report.ground = None
        if last is not None and last.boot == report.boot:
            if not newer(report.seq, last.seq):
                raise Rejected("replayed")
        elif expires is None or expires <= self._expires.get(name, 0):
            return None
        self.live[name] = report
        if expires is not None:
            if expires > self._expires.get(name, 0):
                self._expires[name] = expires
            if self.next_lapse is None or expires < self.next_lapse:
                self.next_lapse = expires
        return report

    def lapse(self, now: int) -> list[str]:
        """Forget the members whose lease has run out, and name them."""
        if self.next_lapse is None or now < self.next_lapse:
            return []
        lapsed = [name for name, expires in self._expires.items() if expires <= now]
        for name in lapsed:
            del self.live[name], self._expires[name]
        self.next_lapse = min(self._expires.values(), default=None)
        return lapsed

    def forget(self) -> None:
        """Know nothing, until the next beat is answered."""
        self.live.clear()
        self._expires.clear()
        self.next_lapse, self._missed = None, True

    def snapshot(self) -> "LatestReports":
        frozen = copy(self)
        frozen.live = dict(self.live)
        return frozen

    @property
    def members(self) -> list[str]:
        """The district's, and each gateway that has reported, is kept or has been missed."""
        for name, report in self.live.items():
            for each in (name, *report.keeps, *map(gateway_feeding, report.silent)):
                if each and device_of(each) and len(self._gateways) < MAX_GATEWAYS:
                    self._gateways.add(each)
        return [*self.district.members, *sorted(self._gateways)]

    def readings(self, member: str) -> Readings:
        return self.live[member].readings if member in self.live else {}

    def reading(self, location: str, part: str) -> str:
        """The signals and lamps of a silent location are dark; the rest of it is unknown."""
        unseen = "dark" if kind_of(part) in ("signal", "lamp") else UNKNOWN
        return self.readings(location).get(part, unseen)

    @property
    def ground(self) -> TrainMoverReport | None:
        return self.live[TRAINS].ground if TRAINS in self.live else None

    def faults(self) -> Iterator[tuple[str, Fault]]:
        """Each fault, and the member that carries it."""
        for name, report in self.live.items():
            for fault in report.faults:
                yield name, fault

    def keeper_of(self, member: str) -> str | None:
        return next((name for name, report in self.live.items() if member in report.keeps), None)

    def mismatches(self, speed: float) -> list[str]:
        """Members that do not run the same district, or at the same speed, as the observer."""
        found = []
        for name, report in sorted(self.live.items()):
            if report.digest and report.digest != self.district.digest:
                found.append(
                    f"{name} runs a different district file ({report.digest}, "
                    f"not {self.district.digest}); give every process the same files"
                )
            if report.digest and report.speed != speed:
                found.append(
                    f"{name} runs at --speed {report.speed:g}, not {speed:g}; "
                    "give every process the same speed"
                )
        return found


def _is_keeper(name: str) -> bool:
    keeper, _, kept = name.partition(".")
    return keeper == KEEPER and len(device_of(kept) or kept) <= 32


def _follows(report: Report, last: Report) -> bool:
    """Whether a report of changes can be laid over the last. It may not add to the parts."""
    next_edition = report.boot == last.boot and report.edition == following(last.edition)
    return next_edition and (report.changes or {}).keys() <= last.readings.keys()


def _renewed(last: Report, brief: Brief | Report) -> Report:
    return replace(
        last,
        seq=brief.seq,
        at=brief.at,
        to=brief.to,
        token=brief.token,
        own_token=brief.own_token,
        brief=True,
        rejected=brief.rejected,
        answer=None if isinstance(brief, Brief) else brief.answer,
    )
