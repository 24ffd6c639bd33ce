"""The pair test: routes that conflict never clear together, and all others do."""

from collections import Counter
from contextlib import contextmanager
from itertools import combinations, permutations

from tests.support.practice.geometry import Relation, positions
from tests.support.practice.rack import AT_STOP, Rack

ANSWER_S = 16
"""Time enough to throw the switches and clear a signal, or to give a request up."""


def guarded_rack(territory, *faults):
    """One that fails at any instant at which two routes conflict, or a signal leads nowhere."""
    rack = Rack(territory, *faults)
    homes = {}
    for route in territory.routes:
        homes.setdefault(route.signal, []).append(route)

    def watch():
        shown = []
        for signal, routes in homes.items():
            if rack.aspects[signal] not in AT_STOP:
                lined = [route for route in routes if rack.shows(route)]
                assert lined, f"signal {signal} shows proceed over {rack.points}"
                shown += lined
        for one, other in combinations(shown, 2):
            assert other not in territory.conflicts[one], f"{one} and {other} are both clear"

    rack.watchers.append(watch)
    return rack


@contextmanager
def watching(rack, watcher):
    rack.watchers.append(watcher)
    try:
        yield
    finally:
        rack.watchers.remove(watcher)


def clear(rack, route):
    """As the control table has it: the switches, and then the signal."""
    if not route.switches.items() <= rack.points.items():
        rack.code(route.switches).run(8)
    rack.code({route.lever: route.side}).run(ANSWER_S)
    assert rack.shows(route), f"{route} does not clear"
    return rack


def check_pairs(territory, *faults):
    """Gives the number of pairs of each relation."""
    rack = guarded_rack(territory, *faults)
    idle, counts = rack.save(), Counter()
    cleared = {route: clear(rack.restore(idle), route).save() for route in territory.routes}
    for one, other in combinations(territory.routes, 2):
        relation = territory.relation(one, other)
        counts[relation] += 1
        _in_turn(rack.restore(cleared[one]), one, other, relation)
        # Where no plant has a part in both, the order cannot matter.
        if relation is not Relation.COMPATIBLE or _plants(one) & _plants(other):
            _in_turn(rack.restore(cleared[other]), other, one, relation)
            _at_once(rack.restore(idle), one, other, relation)
    return counts


def _plants(route):
    return {route.location, *(mast.location for link in route.beyond[-1:] for mast in link.masts)}


def _in_turn(rack, first, second, relation):
    def keeps_its_signal():
        assert rack.shows(first), f"{first} loses its signal when {second} is coded"

    with watching(rack, keeps_its_signal):
        rack.code(second.codes).run(ANSWER_S)
    if relation is Relation.COMPATIBLE:
        assert rack.shows(second), f"{second} is refused beside {first}"
    elif relation is Relation.CONFLICT:
        refused = second.mast is first.mast or rack.aspects[second.signal] == "stop"
        assert refused, f"signal {second.signal} clears when {second} is coded against {first}"
        points = dict(rack.points)
        rack.code({first.lever: "normal"}).rest()
        stored = rack.aspects[second.signal] != "stop" or rack.points != points
        assert not stored, f"{second} was stored while {first} was clear"


def _at_once(rack, one, other, relation):
    """Where the two ask different things of one lever, the second code takes the first's place."""
    rack.code(one.codes).code(other.codes).run(ANSWER_S)
    if relation is Relation.COMPATIBLE:
        assert rack.shows(one) and rack.shows(other), f"{one} and {other} do not clear at once"
    elif relation is Relation.CONFLICT:
        held = [route for route in (one, other) if rack.aspects[route.signal] == "stop"]
        rack.code({r.lever: "normal" for r in (one, other) if r not in held}).rest()
        for route in held:
            assert rack.aspects[route.signal] == "stop", f"{route} was stored, of {one} and {other}"


def check_crossings(territory, *faults):
    """The same at automatic interlockings, where a train asks by coming. Gives the pairs tried."""
    routes = (row.route for row in territory.rows if not row.asks)
    over = {r.mast: {c for link in r.links for c in link.crossings} for r in routes}
    pairs = [
        (one, other)
        for one, other in permutations(over, 2)
        if any({crossing, crossing.other} & over[other] for crossing in over[one])
    ]
    if not pairs:
        return 0
    rack = Rack(territory, *faults)
    idle = rack.save()
    for one, other in pairs:

        def proceeding(masts=(one, other)):
            found = [mast for mast in masts if rack.aspects[mast.name] not in AT_STOP]
            assert not found[1:], f"{found} are both clear"
            return found

        first, second = (positions(mast.links[:1])[0].shunts for mast in (one, other))
        with watching(rack, proceeding):
            rack.restore(idle).shunt(first).run(ANSWER_S)
            assert proceeding() == [one], f"{one} does not clear for its train"
            rack.shunt(first | second).run(ANSWER_S)
            if over[one].isdisjoint(over[other]):
                assert proceeding() == [one], f"{one} loses its signal to {other}"
            for gap_ms in range(0, 1200, 100):
                rack.restore(idle).shunt(first).run(gap_ms / 1000).shunt(first | second)
                rack.run(ANSWER_S)
                assert proceeding() or over[one] & over[other], f"{one} and {other} both wait"
    return len(pairs)


def check_races(territory, *faults, step_ms=50):
    """A conflicting route is coded at each moment while a signal is being cleared."""
    rack = guarded_rack(territory, *faults)
    idle = rack.save()
    for one, others in territory.conflicts.items():
        for other in others:
            lined = rack.restore(idle).code(other.switches | one.switches).rest().save()
            for gap_ms in range(0, 2000, step_ms):
                rack.restore(lined).code({one.lever: one.side}).run(gap_ms / 1000)
                rack.code(other.codes).run(ANSWER_S)
