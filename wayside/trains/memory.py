"""What the train mover keeps across a restart."""

from collections.abc import Container, Mapping

from msgspec import Struct

from wayside.actor.reports import Fault, Ground
from wayside.track.plan import Plan
from wayside.trains.route import Route


class Memory(Struct, omit_defaults=True):
    layout: str
    ground: Ground
    occupied: list[str] = []
    switches: dict[str, tuple[str, str]] = {}
    faults: list[Fault] = []
    lost: bool = False

    def fits(self, plan: Plan, routes: Mapping[str, Route]) -> bool:
        """Whether everything that it names is in the plan."""
        parts: dict[str, Container[str]] = {
            "rail": plan.tracks,
            "shunt": plan.tracks,
            "switch": plan.switches,
        }
        return (
            plan.tracks.keys() >= set(self.occupied)
            and all(fault.target in parts.get(fault.kind, ()) for fault in self.faults)
            and all(
                name in plan.switches and position in ("normal", "reverse")
                for name, (position, _) in self.switches.items()
            )
            and all(
                train.road in routes
                and routes[train.road].sidings.keys() >= {*train.sidings, *train.takes}
                for train in self.ground.trains
            )
        )
