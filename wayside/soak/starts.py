"""The statements that put a seed's trains on the plan.

A *network* is all the track that is joined by rail. It is *closed* if no train can come on to it
by an exit and leave it again. There the dispatcher puts trains in berths itself.
"""

from collections.abc import Iterator
from random import Random

from wayside.district.model import District, TrainKind
from wayside.track.graph import Leg
from wayside.track.plan import WAY_NAMES
from wayside.track.sections import Berth, Section
from wayside.trains.course import under
from wayside.trains.placing import new_train
from wayside_office.dispatch.journeys import Journeys

OCCUPIED = 0.6
"""The chance that a berth begins with a train."""
MOST_TRAINS = 40
SHORTEST_M = 30


class Starts:
    def __init__(self, district: District) -> None:
        self._district, self._sections = district, district.sections
        self._journeys = Journeys(district.sections)
        leads = (leg.reverse for leg in district.graph.exits.values())
        self._entrances = {
            lead: kind
            for lead in sorted(leads, key=lambda lead: (lead.edge.number, -lead.way))
            for kind in reversed(district.traffic.kinds)
            if self._can_leave(lead, kind)
        }
        """With the first kind of train that can come in by each, and leave again."""
        self._open = {self._sections.of[lead][0].network for lead in self._entrances}
        self.closed = [
            edge for edge in district.graph.edges if not (edge.exit or self._is_open(edge.legs[1]))
        ]
        """The edges of the closed networks."""

    def at_exits(self) -> list[str]:
        """One train from each exit."""
        return [
            f"train P{number} start at {lead.edge.exit} as {kind.name}"
            for number, (lead, kind) in enumerate(self._entrances.items(), 1)
        ]

    def in_berths(self, random: Random) -> list[str]:
        """No deadlock can come of these. The dispatcher starts more at the exits."""
        starts = []
        for berth in self._chosen_berths(random):
            kind = random.choice(self._district.traffic.kinds)
            if random.random() < OCCUPIED and self._can_leave(berth.leg, kind):
                starts.append(self._start(berth, kind))
        starts = [start for start in starts if start]
        chosen = random.sample(starts, min(len(starts), MOST_TRAINS))
        return [f"train S{number} {start}" for number, start in enumerate(chosen, 1)]

    def _is_open(self, leg: Leg) -> bool:
        return self._sections.of[leg][0].network in self._open

    def _can_leave(self, leg: Leg, kind: TrainKind) -> bool:
        exits = self._journeys.exits_from(self._sections.of[leg][0], kind.length_m)
        return bool(exits) and leg.edge.road.one_way in (0, leg.way)

    def _chosen_berths(self, random: Random) -> Iterator[Berth]:
        """At each passing siding, one track in each direction. In a network that has no passing
        siding, any one berth."""
        berths = [berth for berth in self._sections.berths if self._is_open(berth.leg)]
        by_first = {berth.sections[0]: berth for berth in berths}
        networks: dict[int, list[Berth]] = {}
        done: set[Section] = set()
        for berth in berths:
            first = berth.sections[0]
            networks.setdefault(first.network, []).append(berth)
            if first.beside and first not in done:
                one, other = random.sample([berth, by_first[first.beside]], 2)
                back = [each.sections[-1].reverse for each in (one, other)]
                done |= {first, first.beside, *back}
                yield one
                yield from (by_first[each] for each in back[1:] if each in by_first)
        for own in networks.values():
            if not any(berth.sections[0].beside for berth in own):
                yield random.choice(own)

    def _start(self, berth: Berth, kind: TrainKind) -> str:
        """As far into the berth as a statement can put it, and shortened if it would not fit."""
        room_m, track = max(self._places(berth, kind), default=(0.0, ""))
        if room_m < min(SHORTEST_M, kind.length_m):
            return ""
        place = f"on {berth.leg.edge.road.name}" + f" in {track}" * bool(track)
        shortened = f" length {int(room_m) / self._district.scale:g} m" * (room_m < kind.length_m)
        return f"start {WAY_NAMES[berth.leg.way]} {place} as {kind.name}{shortened}"

    def _places(self, berth: Berth, kind: TrainKind) -> Iterator[tuple[float, str]]:
        """The room for a train that is started in each track circuit of the berth, or in none."""
        district, road, way = self._district, berth.leg.edge.road, berth.leg.way
        legs = [leg for section in berth.sections for leg in section.legs if leg.edge.road is road]
        for track in {"", *(track for leg in legs for track in leg.edge.tracks)}:
            train = new_train(district, "", kind, way, road, track)
            leg, x = under(district.graph, train).x_at(train.head)
            if leg in legs and (short_m := way * (berth.x - x)) >= 0:
                yield berth.room_m - short_m, track
