"""Everything that a design decides, before any of it is written as circuits or text."""

from collections.abc import Mapping

from wayside.design.blocks import Blocks
from wayside.design.conflicts import Conflicts, mark_fouling_legs, mark_tracks
from wayside.design.distances import Distances
from wayside.design.fitted.circuits import FittedCircuits
from wayside.design.fitted.repeaters import repeaters_in
from wayside.design.indications import indications_of
from wayside.design.joints import TrackCircuits
from wayside.design.naming import NameBook, name_locations, name_signals
from wayside.design.placement import place, place_fitted
from wayside.design.routes import routes_of
from wayside.design.signalled_plan import signalled_plan
from wayside.design.time_release import TimeRelease, TimeReleases
from wayside.district.bare import BarePlan
from wayside.district.limits import TooLarge
from wayside.errors import InputError
from wayside.track.lowering import lower

MAX_HOMES = 120
"""In one plant. With more, its circuits would be too many for a location."""


class SignalLayout:
    def __init__(self, bare: BarePlan, method: str, names: Mapping[str, str]) -> None:
        self.bare, self.method = bare, method
        self.distances = distances = Distances(bare)
        placed = (
            place_fitted(bare, method, distances)
            if bare.fitted
            else place(bare.graph, method, distances)
        )
        self.placement, self.notes = placed, placed.notes
        given, stretches, plants = placed.graph.plan, placed.stretches, placed.plants
        self.stretches, self.plants = stretches, plants
        for plant in (plant for plant in plants if len(plant.homes) > MAX_HOMES):
            raise TooLarge(
                f"the interlocking at {plant.appliances[0]} would have over {MAX_HOMES} home "
                "signals; leave a yard there unsignalled",
                plant.appliances[0].place,
            )
        if not any(stretch.spots for stretch in stretches):
            raise InputError(
                "there is nothing here to signal; make a track longer, or take out 'unsignalled'",
                next(iter(given.roads.values())).place,
            )
        routes = {home: routes_of(home) for plant in plants for home in plant.homes}
        self.book = NameBook(given, names)
        name_signals(plants, stretches, routes, self.book)
        name_locations(plants, stretches, distances, self.book)
        cutter = FittedCircuits if bare.fitted else TrackCircuits
        circuits = cutter(placed.graph, plants, stretches, distances, self.book, self.notes)
        self.plan = signalled_plan(given, plants, stretches, circuits)
        self.graph = graph = lower(self.plan)
        for plant in plants:
            mark_tracks(plant, circuits, graph)
            mark_fouling_legs(plant, graph)
        self.conflicts = [Conflicts(plant, routes, graph) for plant in plants]
        self.repeaters = {
            each.plant: list(repeaters_in(each, placed.left_out, graph)) for each in self.conflicts
        }
        owners = {name: switch.location for name, switch in self.plan.switches.items()}
        self.blocks = Blocks(plants, stretches, routes, circuits, owners)
        self.indications = indications_of(self.blocks, distances)
        self.releases = TimeReleases(bare, self.blocks, self.indications)
        self.electric_locks: dict[str, TimeRelease] = {}
        """For each hand-throw switch under CTC, the longest time of the blocks that it is in."""
        for block in (block for block in self.blocks.all if block.stretch.method == "ctc"):
            for switch in block.switches:
                times = self.releases.of_block(block), self.electric_locks.get(switch.name)
                longest = max(filter(None, times), key=lambda each: each.needed_s)
                self.electric_locks[switch.name] = longest
