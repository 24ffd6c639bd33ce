"""Whether a switch may be thrown, going by the trains that are on it or bearing down on it."""

from collections.abc import Callable, Iterable, Iterator
from math import inf

from wayside.actor.reports import TrainState
from wayside.track.course import Room
from wayside.track.graph import Edge, Graph, Link, branches
from wayside.track.plan import Switch, Turnout
from wayside.trains.engineer import TRAIN_STAND_OFF_M
from wayside.trains.motion import NEAR_M
from wayside.trains.running import Running
from wayside.trains.sightlines import Sightlines


class SwitchGuard:
    def __init__(
        self, graph: Graph, sightlines: Sightlines, on: Callable[[Iterable[Edge]], list[Running]]
    ) -> None:
        """`on` gives the trains that are on some edges."""
        self._graph, self._sightlines, self._on = graph, sightlines, on
        self._clearance_m = graph.plan.clearance_m
        self._longest_stop_m = 0.0

    def allow_for(self, train: TrainState) -> None:
        self._longest_stop_m = max(self._longest_stop_m, train.top_speed**2 / train.braking)

    def train_on(self, switch: Switch, crew: TrainState | None = None) -> TrainState | None:
        """A crew may throw a switch that its own train fouls, if that is off the points."""
        for turnout in self._graph.turnouts_of[switch.name]:
            room, toe = self._room_of(turnout), self._graph.facing[turnout][0].start
            points = {key: ranges for key, ranges in room.items() if key is not turnout}
            for running in self._on([toe.edge, *self._graph.fouled[turnout]]):
                if running.touches(points if running.train is crew else room):
                    return running.train
        return None

    def free(self, switch: Switch, crew: TrainState | None = None) -> bool:
        reach_m = self._longest_stop_m + TRAIN_STAND_OFF_M + self._clearance_m
        for turnout in self._graph.turnouts_of[switch.name]:
            normal, reverse = self._graph.facing[turnout]
            starts = normal.start, normal.reverse.start, reverse.reverse.start
            legs = (leg for start in starts for leg in self._sightlines.approach(start, reach_m))
            for running in self._on(leg.edge for leg in legs):
                train = running.train
                stops_m = train.head + train.stopping_m + TRAIN_STAND_OFF_M
                bearing_m = running.course.first_in(self._room_of(turnout), train.head, stops_m)
                if train.speed and bearing_m < inf:
                    return False
        return self.train_on(switch, crew) is None

    def would_drop_a_signal(self, switch: Switch, crew: TrainState) -> bool:
        """Whether opening it would put a signal to stop in front of a train that could not stop."""
        reach_m = self._longest_stop_m + TRAIN_STAND_OFF_M
        for link in self._signals_over(switch):
            legs = self._sightlines.approach(link.start, reach_m)
            for running in self._on(leg.edge for leg in legs):
                train = running.train
                stops_m = train.head + train.stopping_m + TRAIN_STAND_OFF_M
                near = any(each is link for each, _ in running.course.ahead(train.head, stops_m))
                coming = near and train.speed and train is not crew
                if coming and running.engineer.indication(link.masts[0]) != "stop":
                    return True
        return False

    def _signals_over(self, switch: Switch) -> Iterator[Link]:
        """Where a train passes each signal that has the switch in its block."""
        for turnout in self._graph.turnouts_of[switch.name]:
            normal, _ = self._graph.facing[turnout]
            for over in (normal, normal.reverse):
                behind = branches(over.start.reverse, lambda link, _: not link.reverse.masts)
                links = [over] if over.masts else (link.reverse for link, _ in behind)
                yield from (link for link in links if link.masts)

    def to_clear_m(self, running: Running, switch: Switch) -> float:
        """How far its tail is from the switch that was opened for it; negative once it is by."""
        train = running.train
        near_m = train.head + 2 * self._clearance_m + TRAIN_STAND_OFF_M
        for link, place_m in running.course.ahead(train.tail, near_m):
            if link.turnout and link.turnout.switch is switch and link.position == "reverse":
                return place_m - train.tail
        return -inf

    def _room_of(self, turnout: Turnout) -> Room:
        """Where a train is on it, or too near to pass."""
        toe = self._graph.facing[turnout][0].start
        points = (toe.end_x - NEAR_M, toe.end_x + NEAR_M)
        keys = (toe, toe.reverse) if toe.edge.exit else (toe.edge,)
        return {turnout: [(-NEAR_M, self._clearance_m)], **{key: [points] for key in keys}}
