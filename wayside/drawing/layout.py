"""Where everything goes on a district's track diagram. `track/` has the stages."""

from collections.abc import Sequence

from wayside.actor.reports import TrainState
from wayside.district.model import District, Line
from wayside.drawing.svg import Point
from wayside.drawing.track.coordinates import has_coordinates
from wayside.drawing.track.figure import Figure
from wayside.drawing.track.fitting import fitted
from wayside.drawing.track.geometry import Polyline, along, joined, length, moved
from wayside.drawing.track.lettering import Lettering
from wayside.drawing.track.rows import Rows, arrange, shrinkage
from wayside.drawing.track.schematic import schematic
from wayside.drawing.track.sets import SignedSets
from wayside.drawing.track.skeleton import Skeleton, is_plain, slips
from wayside.track.course import Course, Part
from wayside.track.graph import Leg
from wayside.track.plan import Road

SHORTEST_TRAIN = 8


class Layout:
    def __init__(self, district: District) -> None:
        self._district, self._curves = district, slips(district.plan)
        sheets = map(self._sheet, self._letterings())
        self.groups, (self.width, self.height) = min(sheets, key=lambda each: shrinkage(each[1]))
        self._group_of = {road.name: each for each in self.groups for road in each.figure.roads}

    def _letterings(self) -> list[list[Lettering]]:
        """For each way to cut the figures into rows. All that has coordinates is one figure."""
        district = self._district
        if has_coordinates(district.plan):
            skeleton = Skeleton(district.graph, list(district.plan.roads.values()), self._curves)
            if lettering := fitted(district, skeleton):
                return [[lettering]]
        figures = self._figures()
        return [
            [Lettering(district, f, f.cuttings[n % len(f.cuttings)]) for f in figures]
            for n in range(max(len(figure.cuttings) for figure in figures))
        ]

    def _sheet(self, letterings: list[Lettering]) -> tuple[list[Rows], Point]:
        """A line wire hangs in a group that has its receiver, and if possible its feeder too."""
        district, groups = self._district, [Rows(lettering) for lettering in letterings]
        if letterings[0].boxes:
            groups[0].hang([])
            return groups, arrange(groups)
        standing = {name for group in groups for name in group.boxes}
        groups[0].add_guests([name for name in district.locations if name not in standing])
        homes: dict[str, list[Rows]] = {name: [] for name in district.locations}
        for group in groups:
            for name in group.boxes:
                homes[name].append(group)
        lines: dict[Rows, list[Line]] = {group: [] for group in groups}
        for line in district.lines.values():
            choices = homes[line.receiver]
            lines[next((g for g in choices if line.feeder in g.boxes), choices[0])].append(line)
        for group in groups:
            group.hang(lines[group])
        return groups, arrange(groups)

    def _figures(self) -> list[Figure]:
        """Roads that meet only at diamonds are drawn crossing if that takes one row, and
        otherwise apart."""
        plan = self._district.plan
        sets = SignedSets(plan.roads)
        for turnout in plan.turnouts.values():
            sets.join(turnout.road, turnout.branch)
        joined_to = {name: names[0] for names in sets.sets() for name in names}
        for diamond in plan.diamonds:
            if is_plain(self._district.graph, diamond, self._curves):
                sets.join(diamond.places[0][0], diamond.places[1][0])
        figures = []
        for names in sets.sets():
            whole = self._figure([plan.roads[name] for name in names])
            apart: dict[str, list[Road]] = {}
            for name in names:
                apart.setdefault(joined_to[name], []).append(plan.roads[name])
            if whole.cuttings != [[]] and len(apart) > 1:
                figures += [self._figure(roads) for roads in apart.values()]
            else:
                figures.append(whole)
        return figures

    def _figure(self, roads: list[Road]) -> Figure:
        return schematic(self._district, Skeleton(self._district.graph, roads, self._curves))

    def train(self, train: TrainState) -> list[Polyline]:
        """The train's line in each row, from tail to head. It has none far beyond an exit."""
        legs = [self._district.graph.legs[number] for number in train.legs]
        group = self._group_of[legs[0].edge.road.name]
        parts = Course(legs, train.start).parts(train.tail, train.head)
        lines = group.figure.seen(joined([self._part(group.figure, part) for part in parts]))
        if not sum(map(length, lines)):
            return []
        if length(head := lines[-1]) < SHORTEST_TRAIN:
            lines[-1] = [moved(head[-1], along(head, length(head))[1], -SHORTEST_TRAIN), head[-1]]
        return [part for line in lines for part in group.on_sheet(line)]

    def along(self, legs: Sequence[Leg]) -> list[Polyline]:
        """The line of legs that follow each other, in each row."""
        group = self._group_of[legs[0].edge.road.name]
        lines = group.figure.seen(joined([group.figure.of(leg) for leg in legs]))
        return [part for line in lines for part in group.on_sheet(line)]

    def _part(self, figure: Figure, part: Part) -> Polyline:
        """The dashes beyond an exit stand for a little more than the sighting distance."""
        leg, from_m, to_m = part
        line = figure.of(leg)
        shown_m = self._district.sighting_m * 1.2 if leg.edge.exit else leg.length_m
        hidden_m = leg.length_m - shown_m if leg.enters else 0
        if not shown_m:
            return line
        scale = figure.seen_length(line) / shown_m
        return figure.seen_portion(line, (from_m - hidden_m) * scale, (to_m - hidden_m) * scale)
