"""Carries out what a console or the office says of one train."""

from wayside.actor.reports import Command, Refusal, TrainState
from wayside.text import is_name, spelling
from wayside.trains.railroad import Railroad


def place_train(railroad: Railroad, train: TrainState, dispatched: bool) -> None:
    """A train that is to be dispatched stands until it is given a limit."""
    if name := spelling(train.name, railroad.running):
        raise Refusal(f"there is already a train {name}")
    route = railroad.routes.get(train.road)
    sidings = {*train.sidings, *train.takes}
    if not (is_name(train.name) and route and sidings <= route.sidings.keys()):
        raise Refusal("that train does not fit the train mover's plan")
    train.limit = train.head if dispatched else None
    off_plan = not route.road.west <= train.head <= route.road.east
    railroad.place(train, "approach" if off_plan else "restricting")


def steer_train(railroad: Railroad, command: Command, dispatched: bool) -> None:
    action, running = command.value, railroad.running
    name = command.name if command.name in running else spelling(command.name, running)
    if name is None:
        raise Refusal(f"no train {command.name}; trains: {', '.join(running) or 'none'}")
    train = railroad.train(name)
    if action == "remove":
        railroad.remove(name)
    elif train.wrecked:
        raise Refusal(f"train {name} is wrecked; remove it")
    elif action in ("stop", "start"):
        train.held = action == "stop"
    elif action == "reverse":
        if train.speed:
            raise Refusal(f"train {name} is moving; stop it first, and wait until it stands")
        train.head, train.way, train.takes = train.tail, (1 if train.way < 0 else -1), ()
        train.limit = train.head if dispatched else None
        train.held = False
        railroad.turn(name)
    elif action == "order":
        route = railroad.routes[train.road]
        if missed := [s for s in command.names[1:] if not route.leads_into(train, s)]:
            raise Refusal(f"no switch ahead of train {name} leads into {missed[0]}")
        train.takes = tuple(dict.fromkeys((*train.takes, *command.names[1:])))
        train.limit = train.limit if command.limit is None else command.limit
    else:
        raise Refusal(f"a train cannot {action[:40]}")
