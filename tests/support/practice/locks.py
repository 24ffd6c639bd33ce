"""Tests 2, 3, 5, 7, 10 and 11: what is locked, for how long, and what may release it."""

from tests.support.practice.geometry import OTHER, positions, run_up
from tests.support.practice.pairs import ANSWER_S, clear, guarded_rack, watching
from wayside.aspects import RUN

SHUNT_LOSS_S = 5
PROVED_S = 8
"""By then a track circuit that has cleared is believed."""


def each_cleared(territory, faults, routes=None):
    """The rack, with each route in turn clear and nothing else."""
    rack = guarded_rack(territory, *faults)
    idle = rack.save()
    for route in territory.routes if routes is None else routes:
        yield clear(rack.restore(idle), route), route


def thrown(rack, route, switches=None, seconds=0.5):
    """Codes the route's switches the other way. Gives those that begin to move."""
    names = route.switches if switches is None else switches
    rack.code({name: OTHER[route.switches[name]] for name in names}).run(seconds)
    return {name for name in names if rack.points[name] != route.switches[name]}


def free(rack, route):
    """The same, but the rack is then put back as it was."""
    before = rack.save()
    moved = thrown(rack, route)
    rack.restore(before)
    return moved


def hold_for(rack, route, seconds, when, switches=None):
    """Keeps trying the switches, every ten seconds and in the last."""
    while seconds > 0:
        step = seconds - 1 if 1 < seconds <= 10 else min(seconds, 10)
        assert not (moved := thrown(rack, route, switches, step)), f"{route}: {moved} freed {when}"
        seconds -= step


def refuse_conflicts(rack, route, when, others=None):
    """From this state, no signal clears for a conflicting route. A train may be followed."""
    before = rack.save()
    for other in rack.territory.conflicts[route] if others is None else others:
        if other.mast is not route.mast:
            rack.code(other.codes).run(ANSWER_S)
            assert not rack.shows(other), f"{other} clears against {route} {when}"
            rack.restore(before)


def switches_ahead(route, position):
    names = (link.turnout.switch.name for link in position.ahead if link.turnout)
    return {name for name in names if name in route.switches}


def _in_the_way(territory, route, position):
    """The routes that oppose a train here, or cross what it has yet to pass."""
    ahead = set(position.ahead)
    crossings = {crossing.other for link in ahead for crossing in link.crossings}
    return [
        other
        for other in territory.conflicts[route]
        if crossings & other.crossings
        or territory.opposed(route, other)
        or any(link.reverse in ahead for link in other.links)
    ]


def check_release_behind(territory, *faults):
    """Gives how often one switch was free while another of the route stayed locked."""
    sectional = 0
    for rack, route in each_cleared(territory, faults):
        start = rack.save()
        for length_m in (15, 200):
            rack.restore(start)
            for position in positions(route.links, length_m):
                rack.shunt(position.shunts).run(PROVED_S)
                ahead, moved = switches_ahead(route, position), free(rack, route)
                under = {s for s in route.switches if territory.detectors(s) & position.shunts}
                where = f"{route}, with a train in {sorted(position.shunts)}"
                assert moved == route.switches.keys() - ahead - under, f"{where}: {moved} free"
                sectional += bool(moved and ahead)
    return sectional


def check_time_locking(territory, *faults):
    for rack, route in each_cleared(territory, faults):
        cleared, cancel = rack.save(), {route.lever: "normal"}
        time_s = territory.release_s(route)
        if sees_its_approach(territory, route):
            rack.code(cancel).run(3)
            assert thrown(rack, route) == set(route.switches), f"{route} is held with no train"

        _bring_train(rack.restore(cleared), route).code(cancel).run(2)
        refuse_conflicts_in_time(rack, route, time_s, "while its time runs")
        hold_for(rack, route, time_s / 2, "early in its time")
        clear(rack.run(1), route).code(cancel)
        hold_for(rack, route, time_s, "before the whole time had run again")
        rack.run(3)
        assert thrown(rack, route) == set(route.switches), f"{route} is held after its time"


def check_approach_locking(territory, *faults):
    """The signal is taken away with a train at each place from which it has had no warning."""
    rack, tried = guarded_rack(territory, *faults), 0
    idle = rack.save()
    for route in territory.routes:
        links, routes = run_up(territory, route, 3)
        rack.restore(idle)
        for each in routes:
            clear(rack, each)
        warned = dict(rack.aspects)
        shown = clear(rack, route).aspects
        changed = [k for k in links for m in k.masts if shown[m.name] != warned[m.name]]
        walk = positions([*links, route.links[0]]) if changed else []
        for position in (each for each in walk if route.links[0] in each.ahead):
            before = rack.shunt(position.shunts).run(PROVED_S).save()
            if changed[0] not in position.ahead and rack.shows(route):
                when = f"with a train in {sorted(position.shunts)}"
                hold_for(rack.code({route.lever: "normal"}), route, 9, when)
                hold_for(rack.shunt(()), route, SHUNT_LOSS_S, f"{when} that loses its shunt")
                hold_for(rack.shunt(position.shunts), route, 3, when)
                rack.restore(before)
                tried += 1
    assert tried


def _bring_train(rack, route):
    """Up to the signal, and past the automatic one before it, which so learns its direction."""
    links = [route.links[0]]
    while (inward := links[0].start.inward) and not inward[0].turnout:
        links.insert(0, inward[0])
        if inward[0].masts:
            break
    for position in positions(links if links[0].masts else links[-1:]):
        if route.links[0] in position.ahead and not position.shunts & route.shunts:
            rack.shunt(position.shunts).run(3)
    return rack.shunt(positions(route.links)[0].shunts).run(3)


def refuse_conflicts_in_time(rack, route, time_s, when):
    """As the time begins, and so as to be answered just before it ends."""
    before = rack.save()
    refuse_conflicts(rack, route, when)
    refuse_conflicts(rack.run(max(0, time_s - ANSWER_S - 4)), route, when)
    rack.restore(before)


def sees_its_approach(territory, route):
    """Whether track circuits would show a train for as far back as one could be surprised. They
    may not where the plan ends near, or where trains come out of unsignalled track."""
    leg, distance_m = route.approach, 0.0
    while not leg.edge.exit and (leg.edge.tracks or not leg.length_m):
        distance_m += leg.length_m
        if distance_m > 1000 or not leg.inward or leg.inward[0].masts:
            return True
        if leg.inward[0].turnout and not leg.inward[0].turnout.switch.power:
            return False
        leg = leg.inward[0].start
    return False


def check_loss_of_shunt(territory, *faults):
    for rack, route in each_cleared(territory, faults):
        for position in positions(_whole_way(route)):
            rack.shunt(position.shunts).run(PROVED_S)
            if not position.entered:
                waiting = rack.save()
                _lose_shunt(rack.code({route.lever: "normal"}).run(2), route, position)
                rack.restore(waiting)
            else:
                _lose_shunt(rack, route, position)


def _lose_shunt(rack, route, position):
    territory, before = rack.territory, rack.save()
    under = {name for name in route.switches if territory.detectors(name) & position.shunts}
    locked, when = switches_ahead(route, position) | under, f"in {sorted(position.shunts)}"
    for lost in {position.shunts, *(frozenset([name]) for name in position.shunts)}:
        rack.restore(before).shunt(position.shunts - lost)
        for _ in range(SHUNT_LOSS_S):
            hold_for(rack, route, 1, f"by a loss of shunt {when}", locked)
        hold_for(rack.shunt(position.shunts), route, 5, f"after a loss of shunt {when}", locked)
    for other in _in_the_way(territory, route, position):
        if other.mast is route.mast:
            continue

        def stays_at_stop(other=other):
            assert not rack.shows(other), f"{other} clears as {route} loses its shunt {when}"

        for late_s in (0, 3):
            with watching(rack.restore(before), stays_at_stop):
                rack.shunt(()).run(late_s).code(other.codes).run(SHUNT_LOSS_S - late_s)
                rack.shunt(position.shunts).run(ANSWER_S)
    rack.restore(before)


def check_flick(territory, *faults):
    """A train is coming, and one track circuit of the route drops for a moment with none in it."""
    for rack, route in each_cleared(territory, faults):
        walk = positions(route.links)
        coming = walk[0].shunts
        before = rack.shunt(coming).run(2).save()
        for track in sorted({name for each in walk for name in each.shunts} - coming):
            for seconds in (0.3, 2):
                rack.restore(before).shunt(coming | {track}).run(seconds).shunt(coming)
                hold_for(rack, route, territory.release_s(route) - 3, f"by a flick of {track}")


def check_stuck_timers(territory, *faults):
    """Gives the time elements that were tried."""
    rack, tried = guarded_rack(territory, *faults), set()
    idle = rack.save()
    for route in territory.routes:
        relays = territory.district.locations[route.location].relays
        parts = [route.signal + letter for letter in ("", "A", "R")]
        parts += (*route.shunts, *(f"{name}W" for name in route.switches))
        parts += (f"{mast.name}F" for link in route.links for mast in link.reverse.masts)
        for timer in sorted({f"{part}TE" for part in parts} & relays.keys()):
            rack.restore(idle).code(route.switches).rest()
            rack.fault(route.location, "relay", timer, "up").run(2)
            for codes in ({}, {f"{route.lever}C": "on"}):
                if codes.keys() <= territory.district.locations[route.location].codes.keys():
                    rack.code(route.codes | codes).run(ANSWER_S)
                    assert not rack.shows(route), f"{route} clears with {timer} stuck up"
            tried.add((route.location, timer))
    return tried


def _proceeding(territory, faults):
    """The routes into unsignalled track are left out, as they have no fleeting or call-on."""
    for rack, route in each_cleared(territory, faults):
        if rack.aspects[route.signal] in RUN:
            yield rack, route


def _whole_way(route):
    """The route, and on to the last leg before the next absolute signal."""
    return [*route.links, *(link for link in route.beyond[:-1])]


def check_fleeting(territory, *faults):
    fleeted = 0
    for rack, route in _proceeding(territory, faults):
        plain, walk = rack.save(), positions(_whole_way(route))
        for position in walk:
            rack.shunt(position.shunts).run(PROVED_S)
        assert not rack.shunt(()).rest().shows(route), f"{route} clears again, unfleeted"

        rack.restore(plain).code({f"{route.lever}F": "on"}).run(2)
        for train in ("first", "second"):
            for position in walk:
                rack.shunt(position.shunts).run(PROVED_S)
                hold_for(rack, route, 1, f"behind the {train} train, though fleeted")
                if position.entered and position.shunts & route.shunts:
                    assert rack.aspects[route.signal] == "stop", f"{route} clears into a train"
            refuse_conflicts(rack, route, "while it is fleeted")
            rack.shunt(()).run(30)
            assert rack.aspects[route.signal] in RUN, f"{route} is lost behind the {train} train"
        fleeted += 1
    assert fleeted


def check_call_on(territory, *faults):
    """A train has gone ahead, and stands at the end of the route."""
    called = 0
    for rack, route in _proceeding(territory, faults):
        walk = [position for position in positions(route.links) if position.shunts]
        call = {f"{route.lever}C": "on"}
        for position in walk:
            rack.shunt(position.shunts).run(PROVED_S)
        standing, ahead = walk[-1].shunts, rack.rest().save()

        def stays_at_stop(rack=rack, route=route):
            assert rack.aspects[route.signal] == "stop", f"{route} gives a call-on by itself"

        with watching(rack, stays_at_stop):
            rack.code({f"{route.lever}F": "on"}).run(2).code(route.codes).rest()
            rack.restore(ahead).code(call).run(3).code(route.codes).rest()

        rack.restore(ahead).code({f"{route.lever}F": "on"}).run(2)
        rack.code(route.codes | call).run(ANSWER_S)
        assert rack.aspects[route.signal] == "restricting", f"{route} gives no call-on"
        rack.shunt(standing | walk[0].shunts).run(2).shunt(standing | walk[1].shunts).run(3)
        with watching(rack, stays_at_stop):
            for position in walk[2:]:
                rack.shunt(standing | position.shunts).run(PROVED_S)
            rack.rest().shunt(()).rest()
        called += 1
    assert called


def check_traffic_locking(territory, *faults):
    """No signal, not even a call-on, leads toward a train between two plants, until it has gone."""
    opposed = 0
    for rack, route in each_cleared(territory, faults):
        far = [each for each in territory.conflicts[route] if territory.opposed(route, each)]
        far = [each for each in far if each.location != route.location]
        for position in positions(_whole_way(route)) if far else ():
            before = rack.shunt(position.shunts).rest().save()
            for other in far:
                call = f"{other.lever}C"
                calls = call in territory.district.locations[other.location].codes
                for codes in (other.codes, other.codes | {call: "on"})[: 1 + calls]:
                    rack.code(codes).run(ANSWER_S)
                    assert not rack.shows(other), f"{other} clears toward {set(position.shunts)}"
                    rack.restore(before)
        for other in far[:1]:
            clear(rack.shunt(()).rest(), other)
            opposed += 1
    assert opposed


def check_restart(territory, *faults):
    for rack, route in each_cleared(territory, faults):
        time_s = territory.release_s(route)
        rack.shunt(positions(route.links)[0].shunts).run(2)
        rack.kill(route.location).run(3).start(route.location)
        hold_for(rack, route, 4, "as its location starts")
        refuse_conflicts_in_time(rack, route, time_s - 4, "after a restart")
        hold_for(rack, route, time_s - 4, "before the whole time had run from a restart")
        rack.run(10)
        assert thrown(rack, route) == set(route.switches), f"{route} is held after a restart"


def check_kills(territory, *faults):
    """Each location that the train could depend on dies, at each step of its way over each route."""
    for rack, route in each_cleared(territory, faults):
        way = _whole_way(route)
        sites = (site for link in (*way, *route.beyond[-1:]) for site in link.sites)
        locations = dict.fromkeys((route.location, *(site.location for site in sites)))
        for position in positions(way):
            before = rack.shunt(position.shunts).run(PROVED_S).save()
            others = _in_the_way(territory, route, position)
            for location in locations:
                when = f"with a train in {sorted(position.shunts)}, after {location} has died"
                rack.restore(before).kill(location).run(3).start(location)
                locked = switches_ahead(route, position)
                # A train that has come on to the route is protected for as long as it stays.
                seconds = 2 * territory.release_s(route) if position.entered else 2
                hold_for(rack, route, seconds, when, locked)
                refuse_conflicts(rack, route, when, others)
            rack.restore(before)
