"""Carries out the commands that start and steer trains. Each is carried out whole, or refused."""

from collections.abc import Callable

from msgspec.structs import replace

from wayside.actor.reports import Command, Refusal, TrainState, fits
from wayside.aspects import APPROACH, RESTRICTING
from wayside.text import is_name, spelling
from wayside.track.graph import Graph, Leg, Link, way_to
from wayside.track.sections import STAND_OFF_M
from wayside.trains.course import goal_legs, stopping_place, under
from wayside.trains.motion import EMERGENCY, NEAR_M
from wayside.trains.railroad import TrainsOnTrack
from wayside.trains.running import Running


def place_train(railroad: TrainsOnTrack, train: TrainState, dispatched: bool) -> None:
    """A train that is to be dispatched stands until it is given a limit."""
    if name := spelling(train.name, railroad.running):
        raise Refusal(f"there is already a train {name}")
    if not (is_name(train.name) and fits(railroad.graph, train)):
        raise Refusal("that train does not fit the train mover's plan")
    if len(set(train.legs)) < len(train.legs) - 1:
        raise Refusal("that train is longer than the loop that it would stand on")
    road = railroad.graph.legs[train.legs[0]].edge.road
    # Scenarios for format 1 may stand a train of any length on a spur, which is a siding there.
    if train.tail < train.start - NEAR_M and not road.is_siding:
        raise Refusal(
            f"that train is too long to stand there: it would overhang the end of {road.name}"
        )
    if dispatched:
        train.goal = train.goal or _spur_taken(railroad.graph, train)
    train.limit = train.head if dispatched else None
    off_plan = railroad.graph.legs[train.legs[-1]].edge.exit
    crossovers = _crossovers_against(railroad, train)
    railroad.place(train, APPROACH if off_plan else RESTRICTING)
    for name, position in crossovers.items():
        railroad.tender.set_switch(
            name, position, train=train.name if position == "reverse" else ""
        )


def _crossovers_against(railroad: TrainsOnTrack, train: TrainState) -> dict[str, str]:
    """Those that must be lined for a new train that stands on one of their ends. Its crew could
    not throw them under it, to get over the other end."""
    found = {}
    for link in under(railroad.graph, train).links:
        if link.turnout and railroad.graph.turnouts_of[link.turnout.switch.name][1:]:
            switch = link.turnout.switch
            points = railroad.points[switch.name]
            if points.lies != link.position:
                if (
                    switch.power
                    or points.locked
                    or points.due
                    or points.opened_for
                    or railroad.guard.train_on(switch)
                ):
                    raise Refusal(
                        f"that train would stand on switch {switch.name}, which lies against it"
                    )
                found[switch.name] = link.position
    return found


def steer_train(railroad: TrainsOnTrack, command: Command, dispatched: bool) -> None:
    action, names = command.value, railroad.running
    name = command.name if command.name in names else spelling(command.name, names)
    if name is None:
        raise Refusal(f"no train {command.name}; trains: {', '.join(names) or 'none'}")
    running = railroad.attend(name)
    train, what = running.train, "".join(command.names[1:2])
    if action == "remove":
        railroad.remove(name)
    elif train.wrecked:
        raise Refusal(f"train {name} is wrecked; remove it")
    elif action in ("stop", "start"):
        train.held = action == "stop"
    elif action in ("reverse", "return"):
        _reverse(railroad, train, dispatched, keeps_goal=action == "return")
    elif action == "take":
        _check_not_given(railroad, train, what)
        _reroute(railroad, running, taking_road(railroad.graph, train, what))
    elif action == "to":
        _reroute(railroad, running, sent_to(railroad.graph, train, what))
    elif action == "pass":
        _let_pass(railroad, running, what)
    elif action == "order":
        _reroute(railroad, running, replace(train, takes=command.names[1:], limit=command.limit))
    else:
        raise Refusal(f"a train cannot {action[:40]}")


def _reverse(
    railroad: TrainsOnTrack, train: TrainState, dispatched: bool, keeps_goal: bool
) -> None:
    """The dispatcher's train returns from a bumper, and stays the dispatcher's."""
    if train.speed:
        raise Refusal(f"train {train.name} is moving; stop it first, and wait until it stands")
    train.takes, train.passes, train.held = (), "", False
    train.goal = train.goal if keeps_goal else ""
    train.limit = -train.tail if dispatched or keeps_goal else None
    railroad.turn(train.name)


def _diverging(links: list[Link]) -> list[str]:
    return [e.turnout.name for e in links if e.turnout and e.facing and e.position == "reverse"]


def _keeping_to(train: TrainState) -> Callable[[Link], bool]:
    """Allows no link that passes by a branch which the train is to take."""
    return lambda link: (
        not (
            link.facing
            and link.position == "normal"
            and link.turnout
            and link.turnout.name in train.takes
        )
    )


def _way_into(graph: Graph, train: TrainState, road: str) -> list[Link]:
    def enters(leg: Leg) -> bool:
        return leg.edge.road.name == road and any(e.position == "reverse" for e in leg.inward)

    links = way_to(graph.legs[train.legs[-1]], enters, _keeping_to(train))
    if links is None:
        raise Refusal(f"no switch ahead of train {train.name} leads into {road[:70]}")
    return links


def taking_road(graph: Graph, train: TrainState, road: str) -> TrainState:
    """The train, with orders to go by the nearest way into a road as well. It gives up a goal and
    an authority that lie another way. A dispatched one is sent to the end of a spur."""
    links = _way_into(graph, train, road)
    _check_length(graph, train, links)
    after = replace(train, takes=tuple(dict.fromkeys((*train.takes, *_diverging(links)))))
    last, goal = links[-1].to, goal_legs(graph, train.goal)
    passed = {graph.legs[train.legs[-1]], *(link.to for link in links)}
    if goal.isdisjoint(passed) and way_to(last, goal.__contains__) is None:
        after.goal = ""
    if train.limit is None or last.edge.road.is_siding:
        return after
    given = under(graph, train).ahead(train.head, train.limit)
    for (link, place_m), wanted in zip(given, links, strict=False):
        if link is not wanted:
            after.limit = max(place_m - STAND_OFF_M, min(_stops_m(train), train.limit))
            after.takes = tuple(_diverging(links))
            break
    after.goal = after.goal or _spur_taken(graph, after)
    return after


def _spur_taken(graph: Graph, train: TrainState) -> str:
    """The branch at whose bumper its orders end, if there is one."""
    links = [link for link, _ in under(graph, train).ahead(train.head)] if train.takes else []
    if not links or (last := links[-1].to).onward or last.edge.exit:
        return ""
    road = last.edge.road
    return road.name if any(turnout.name in train.takes for turnout in road.ends.values()) else ""


def _stops_m(train: TrainState) -> float:
    return train.head + train.stopping_m


def _check_length(graph: Graph, train: TrainState, links: list[Link]) -> None:
    """Refuses a way that comes back to a switch before the train's tail is clear of it."""
    place_m, last = 0.0, dict[str, tuple[str, float]]()
    for link in links:
        if link.turnout:
            name = link.turnout.switch.name
            position, at_m = last.get(name, (link.position, 0))
            room_m = place_m - at_m - 2 * graph.plan.clearance_m
            if position != link.position and train.length > room_m:
                raise Refusal(
                    f"train {train.name} is too long, and would meet its own tail at switch {name}"
                )
            last[name] = link.position, place_m
        place_m += link.to.length_m


def _check_not_given(railroad: TrainsOnTrack, train: TrainState, road: str) -> None:
    """Refuses a dispatched train a road that the dispatcher has given to an opposing one."""
    links = _way_into(railroad.graph, train, road)
    for other in railroad.running.values() if train.limit is not None else ():
        its = other.train
        if its is not train and its.limit is not None:
            legs = other.course.legs_between(its.head, max(its.head, its.limit))
            if any(leg.edge.road.name == road and leg.way != links[-1].to.way for leg in legs):
                raise Refusal(
                    f"the dispatcher has given {road} to train {its.name}, which opposes it"
                )


def sent_to(graph: Graph, train: TrainState, goal: str) -> TrainState:
    """The train, bound for an exit or track. A dispatched one gets its way from the office, and
    gives up as much of its authority as leads elsewhere."""
    legs, course = goal_legs(graph, goal), under(graph, train)

    def way_from(place_m: float) -> list[Link] | None:
        last, arrives = course.legs[course.index_at(place_m)], legs.__contains__
        if not legs.isdisjoint(course.legs_between(train.head, place_m)):
            return []
        links = way_to(last, arrives, _keeping_to(train)) or way_to(last, arrives)
        _check_length(graph, train, links or [])
        return links

    if train.limit is None:
        if (links := way_from(train.head)) is not None:
            # A branch that it was told to take beyond the goal is still to be taken.
            keeps = not train.goal and all(map(_keeping_to(train), links))
            takes = dict.fromkeys((*_diverging(links), *train.takes * keeps))
            return replace(train, goal=goal, takes=tuple(takes))
    elif way_from(max(train.head, train.limit)) is not None:
        return replace(train, goal=goal)
    elif way_from(limit_m := _stops_m(train)) is not None:
        kept = _diverging([link for link, _ in course.ahead(train.head, limit_m)])
        return replace(train, goal=goal, limit=limit_m, takes=tuple(kept))
    raise Refusal(f"no way ahead of train {train.name} leads to {goal[:70]}; reverse it first")


def _reroute(railroad: TrainsOnTrack, running: Running, after: TrainState) -> None:
    """Refuses a way for which a switch would have to be thrown that the train cannot stop for."""
    train, graph = running.train, railroad.graph
    if not fits(graph, after):
        raise Refusal("that order does not fit the train mover's plan")
    course = under(graph, after)
    stops_m = train.head + train.speed**2 / (2 * EMERGENCY * train.braking) + 2 * NEAR_M
    expected = {link for link, _ in running.course.ahead(train.head, stops_m)}
    for link, _ in course.ahead(train.head, stops_m) if train.speed else ():
        switch = link.turnout and link.turnout.switch
        if switch and link not in expected and railroad.points[switch.name].lies != link.position:
            raise Refusal(f"train {train.name} is too near switch {switch.name} to stop for it")
    goal = goal_legs(graph, after.goal) if after.goal != train.goal and train.speed else set()
    if goal and stopping_place(course, goal, train.head, stops_m) < stops_m - 2 * NEAR_M:
        raise Refusal(f"train {train.name} is too near the end of {after.goal} to stop there")
    train.takes, train.limit, train.goal = after.takes, after.limit, after.goal
    running.engineer.take_orders()


def _let_pass(railroad: TrainsOnTrack, running: Running, signal: str) -> None:
    train = running.train
    mast = next((mast for mast, _ in running.course.masts(train.head)), None)
    if mast is None or signal not in mast.signals:
        nearest = f"that is {mast.name}" if mast else "it has none"
        raise Refusal(
            f"signal {signal[:70]} is not the next signal of train {train.name}; {nearest}"
        )
    if mast.permissive:
        raise Refusal(f"signal {signal} is permissive, so a train may stop and pass it unbidden")
    if running.engineer.indication(mast) != "stop":
        raise Refusal(f"signal {signal} is not at stop")
    train.passes = mast.name
