"""Where everything goes on a district's track diagram. `track/` has the stages."""

from wayside.actor.reports import TrainState
from wayside.district.model import District, Line
from wayside.drawing.svg import Point
from wayside.drawing.track.coordinates import from_coordinates, has_coordinates
from wayside.drawing.track.figure import Figure
from wayside.drawing.track.geometry import Polyline, along, joined, length, moved, portion
from wayside.drawing.track.lettering import Lettering
from wayside.drawing.track.rows import Rows, arrange, shrinkage
from wayside.drawing.track.schematic import schematic
from wayside.drawing.track.sets import SignedSets
from wayside.drawing.track.skeleton import Skeleton, is_plain, slips
from wayside.track.course import Course, Part
from wayside.track.plan import Road

ZOOMS = (1, 1.3, 1.7, 2.2, 3)
"""Coordinates are enlarged by each in turn, until every label has a place by its track."""
SHORTEST_TRAIN = 8


class Layout:
    def __init__(self, district: District) -> None:
        self._district, self._curves = district, slips(district.plan)
        figures = self._figures()
        sheets = [
            self._sheet([Lettering(district, f, f.cuttings[n % len(f.cuttings)]) for f in figures])
            for n in range(max(len(figure.cuttings) for figure in figures))
        ]
        self.groups, (self.width, self.height) = min(sheets, key=lambda each: shrinkage(each[1]))
        self._group_of = {road.name: each for each in self.groups for road in each.figure.roads}

    def _sheet(self, letterings: list[Lettering]) -> tuple[list[Rows], Point]:
        """A line wire hangs in a group that has its receiver, and if possible its feeder too."""
        district, groups = self._district, [Rows(lettering) for lettering in letterings]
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
        skeleton, tried = Skeleton(self._district.graph, roads, self._curves), []
        for zoom in ZOOMS if has_coordinates(skeleton) else ():
            if not (figure := from_coordinates(skeleton, zoom)):
                break
            tried.append(Lettering(self._district, figure, []))
            if not tried[-1].strays:
                break
        if tried:
            return min(tried, key=lambda lettering: lettering.strays).figure
        return schematic(self._district, skeleton)

    def train(self, train: TrainState) -> list[Polyline]:
        """The train's line in each row, from tail to head. It has none far beyond an exit."""
        legs = [self._district.graph.legs[number] for number in train.legs]
        group = self._group_of[legs[0].edge.road.name]
        parts = Course(legs, train.start).parts(train.tail, train.head)
        lines = [self._part(group.figure.of(part.leg), part) for part in parts]
        line = joined(lines)
        if not length(line):
            return []
        if length(line) < SHORTEST_TRAIN:
            line = [moved(line[-1], along(line, length(line))[1], -SHORTEST_TRAIN), line[-1]]
        return group.on_sheet(line)

    def _part(self, line: Polyline, part: Part) -> Polyline:
        """The dashes beyond an exit stand for a little more than the sighting distance."""
        leg, from_m, to_m = part
        shown_m = self._district.sighting_m * 1.2 if leg.edge.exit else leg.length_m
        hidden_m = leg.length_m - shown_m if leg.enters else 0
        if not shown_m:
            return line
        scale = length(line) / shown_m
        return portion(line, (from_m - hidden_m) * scale, (to_m - hidden_m) * scale)
