"""Takes the train mover's record from a district over to an edited one.

Trains stay only if the track is the same. All else goes by name, and stays if its name does.
"""

from typing import NamedTuple

from msgspec.structs import replace

from wayside.actor.reports import Fault, pack, unpack
from wayside.actor.sizes import report_limit
from wayside.district.model import District
from wayside.line.frames import Rejected
from wayside.trains.memory import Memory, StoredTrain, layout_of, recalled


class CarriedRecord(NamedTuple):
    record: bytes
    trains_kept: tuple[str, ...] = ()
    trains_removed: tuple[str, ...] = ()
    faults_dropped: tuple[Fault, ...] = ()
    tracks_dropped: tuple[str, ...] = ()
    """They were occupied by hand."""


def carry_record(record: bytes, old: District, new: District) -> CarriedRecord:
    """What is not a record is left for the train mover to judge, as at any restart."""
    try:
        before = unpack(record, Memory, report_limit(old))
    except Rejected:
        return CarriedRecord(record)
    plan = new.plan
    same_track = before.layout == layout_of(plan) and before.switches.keys() <= plan.switches.keys()
    empty = replace(before, layout=layout_of(plan), trains=[], occupied=[], switches={}, faults=[])
    trains = [_with_orders_for(train, new) for train in before.trains if same_track]
    trains = [train for train in trains if _can_recall(replace(empty, trains=[train]), new)]
    # What a crew had opened is closed if its train is gone.
    openers = {"", *(train.name for train in trains)}
    after = replace(
        empty,
        trains=trains,
        occupied=[name for name in before.occupied if name in plan.tracks],
        switches={
            name: (position, train)
            for name, (position, train) in before.switches.items()
            if name in plan.switches and train in openers
        },
        faults=[f for f in before.faults if _can_recall(replace(empty, faults=[f]), new)],
        doors={name: train for name, train in before.doors.items() if train in openers},
    )
    return CarriedRecord(
        pack(after),
        tuple(train.name for train in trains),
        tuple(train.name for train in before.trains if train.name not in openers),
        tuple(fault for fault in before.faults if fault not in after.faults),
        tuple(name for name in before.occupied if name not in plan.tracks),
    )


def _with_orders_for(train: StoredTrain, district: District) -> StoredTrain:
    return replace(
        train,
        goal=train.goal if district.graph.names(train.goal) else "",
        passes=train.passes if train.passes in district.plan.signals else "",
    )


def _can_recall(memory: Memory, district: District) -> bool:
    try:
        recalled(district.graph, memory)
    except Rejected:
        return False
    return True
