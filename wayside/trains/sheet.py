"""What the train mover tells the office between its reports: entries for the train sheet.

As operators report a train by their stations, so a train is entered only when something happens
that the dispatcher goes by: its orders change, it stops or starts, or one of its ends passes a
reporting point. An entry holds only the trains concerned, so its cost does not grow with the
district. Entries are numbered, and an office that misses one catches up from the next report.
"""

from contextlib import suppress

from msgspec import Struct
from msgspec.msgpack import Decoder
from msgspec.structs import replace

from wayside.actor.reports import MAX_REPORT_BYTES, TrainMoverReport, TrainState, pack, unpack
from wayside.district.model import TRAINS
from wayside.line.frames import UNTYPED, Number
from wayside.trains.railroad import TrainsOnTrack
from wayside.trains.running import Running

SHEET_TOPIC = f"sheet/{TRAINS}"


class Entry(Struct, omit_defaults=True):
    boot: Number
    ground: TrainMoverReport
    """With only the trains that are entered, and without the incidents."""
    gone: list[str] = []


_typed_entry = Decoder(Entry).decode


def unpack_entry(payload: bytes) -> Entry:
    """The typed decoder is trusted with a frame that is just as the train mover would write it."""
    with suppress(*UNTYPED, RecursionError, OverflowError):
        if len(payload) <= MAX_REPORT_BYTES and pack(entry := _typed_entry(payload)) == payload:
            return entry
    return unpack(payload, Entry)


class EntryPicker:
    """Picks out the trains that the office should hear of."""

    def __init__(self, railroad: TrainsOnTrack) -> None:
        self._railroad = railroad
        self._entered: dict[str, object] = {}

    def news(self) -> tuple[list[TrainState], list[str]]:
        """Copies of the trains to enter, and the names to strike off."""
        railroad = self._railroad
        trains: dict[str, TrainState] = {}
        gone = []
        for name in railroad.woken:
            running = railroad.running.get(name)
            if running is None:
                if self._entered.pop(name, None):
                    gone.append(name)
            elif (standing := self._standing(running)) != self._entered.get(name):
                self._entered[name] = standing
                for train in self._company(running):
                    trains[train.name] = replace(train)
        railroad.woken.clear()
        return list(trains.values()), gone

    def _company(self, running: Running) -> list[TrainState]:
        """It and those going its way between the same points, so that the sheet has their order."""
        between = self._railroad.reporting.between
        legs = between[running.legs[-1]]
        near = self._railroad.on([leg.edge for leg in legs])
        return [each.train for each in near if between[each.legs[-1]] is legs]

    def _standing(self, running: Running) -> object:
        """All that the office goes by."""
        train = running.train
        orders = train.limit, train.takes, train.goal, train.passes, train.held
        return orders, train.wrecked, train.stopped, self._railroad.reporting.passed(running)
