"""Carries out the commands that start and steer trains. Each is carried out whole, or refused."""

from collections.abc import Callable

from msgspec.structs import replace

from wayside.actor.reports import Command, Refusal, TrainState, fits
from wayside.text import is_name, spelling
from wayside.track.graph import Graph, Leg, Link, way_to
from wayside.trains.course import stopping_place, under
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
    train.limit = train.head if dispatched else None
    off_plan = railroad.graph.legs[train.legs[-1]].edge.exit
    railroad.place(train, "approach" if off_plan else "restricting")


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


def taking_road(graph: Graph, train: TrainState, road: str) -> TrainState:
    """The train, with orders to go by the nearest way into a road as well."""

    def enters(leg: Leg) -> bool:
        return leg.edge.road.name == road and any(e.position == "reverse" for e in leg.inward)

    links = way_to(graph.legs[train.legs[-1]], enters, _keeping_to(train))
    if links is None:
        raise Refusal(f"no switch ahead of train {train.name} leads into {road[:70]}")
    return replace(train, takes=tuple(dict.fromkeys((*train.takes, *_diverging(links)))))


def sent_to(graph: Graph, train: TrainState, goal: str) -> TrainState:
    """The train, bound for an exit or track. A dispatched one gets its way from the office, and
    gives up as much of its authority as leads elsewhere."""
    legs, course = graph.legs_of(goal), under(graph, train)

    def way_from(place_m: float) -> list[Link] | None:
        last, arrives = course.legs[course.index_at(place_m)], legs.__contains__
        if not legs.isdisjoint(course.legs_between(train.head, place_m)):
            return []
        return way_to(last, arrives, _keeping_to(train)) or way_to(last, arrives)

    if train.limit is None:
        if (links := way_from(train.head)) is not None:
            return replace(train, goal=goal, takes=tuple(_diverging(links)))
    elif way_from(max(train.head, train.limit)) is not None:
        return replace(train, goal=goal)
    elif way_from(limit_m := train.head + train.speed**2 / (2 * train.braking)) is not None:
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
    goal = graph.legs_of(after.goal) if after.goal != train.goal and train.speed else set()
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
