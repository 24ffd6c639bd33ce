"""Test 8: no burnt lamp or stuck flasher gives a better aspect, at its signal or in the rear."""

from tests.support.practice.locks import each_cleared
from tests.support.practice.pairs import ANSWER_S, clear, guarded_rack, watching
from tests.support.practice.rack import AT_STOP
from wayside.aspects import ASPECT_TABLE, DIVERGING, PROMISING, RANK, RUN, Speed


def is_better(aspect, than):
    """An aspect that hides a turnout is better, whatever its rank. Stop is better than none."""
    hides_turnout = than in DIVERGING and aspect in RUN and aspect not in DIVERGING
    return aspect not in AT_STOP and (RANK[aspect] > RANK[than] or hides_turnout)


def check_lamps(territory, *faults):
    """Gives each signal and aspect that was tried."""
    tried, rack = set(), guarded_rack(territory, *faults)
    idle = rack.save()
    for track in ((), *([name] for name in territory.plan.tracks)):
        _try_lamps(rack.restore(idle).shunt(track).run(3), tried)
    for rack, route in each_cleared(territory, faults):
        alone = rack.save()
        _try_lamps(rack, tried)
        for onward in territory.routes:
            next_home = any(onward.mast in link.masts for link in route.beyond[-1:])
            if next_home and onward not in territory.conflicts[route] and onward is not route:
                _try_lamps(rack.restore(alone).code(onward.codes).run(ANSWER_S), tried)
        if f"{route.lever}C" in territory.district.locations[route.location].codes:
            rack.restore(alone).code({route.lever: "normal"}).rest()
            _try_lamps(rack.code(route.codes | {f"{route.lever}C": "on"}).run(ANSWER_S), tried)
    for route in territory.routes:
        _try_clearing(rack, idle, route)
    return {(signal, aspect) for signal, aspect, _ in tried}


def _try_clearing(rack, idle, route):
    """The fault is there already when the signal is cleared, and taken away again."""
    lined = rack.restore(idle).code(route.switches).rest().save()
    before, after = dict(rack.aspects), dict(clear(rack, route).aspects)
    for fault in ((), *_faults_of(rack.territory, route.mast)):

        def never_better(fault=fault):
            for name, now in rack.aspects.items():
                better = is_better(now, before[name]) and is_better(now, after[name])
                assert not better, f"{fault}: {name} shows {now} on its way to {after[name]}"

        with watching(rack.restore(lined), never_better):
            if fault:
                rack.fault(route.location, *fault).run(3)
            rack.code({route.lever: route.side}).run(8).code({route.lever: "normal"}).run(8)


def _try_lamps(rack, tried):
    territory, sound = rack.territory, rack.save()
    aspects = dict(rack.aspects)
    for mast in territory.graph.masts:
        rear = _in_rear(rack, mast)
        state = mast.name, aspects[mast.name], tuple(aspects[each.name] for each in rear)
        if state in tried:
            continue
        tried.add(state)
        for fault in _faults_of(territory, mast):

            def never_better(fault=fault):
                for name, now in rack.aspects.items():
                    was = aspects[name]
                    assert not is_better(now, was), f"{fault}: {name} goes from {was} to {now}"

            with watching(rack.restore(sound), never_better):
                rack.fault(mast.location, *fault).run(6)
            for each in rear:
                told, shown = rack.aspects[each.name], rack.aspects[mast.name]
                assert _keeps_promise(told, shown), (
                    f"{fault}: {each.name} shows {told}, and {mast.name} {shown}"
                )
        rack.restore(sound)


def _faults_of(territory, mast):
    circuits = territory.district.locations[mast.location]
    yield from (("lamp", lamp) for lamp in circuits.signals[mast.name].lamp_names)
    if (flasher := f"{mast.name}FL") in circuits.relays:
        yield from (("relay", flasher, how) for how in ("up", "down"))


def _in_rear(rack, mast):
    routes = (row.route for row in rack.territory.rows if row.route.exit == mast.name)
    return [route.mast for route in routes if route.switches.items() <= rack.points.items()]


def _keeps_promise(told, shown):
    if told not in PROMISING:
        return True
    return shown in RUN and (shown not in DIVERGING or ASPECT_TABLE[told].next is Speed.TURNOUT)
