"""Aspects, switches and trains that are set by hand, and put to the rules."""

from tests.support.worked import worked
from wayside.safety import rules
from wayside.safety.cells import CellMap
from wayside.safety.routes import Lining
from wayside.safety.view import RUNNING, SafetyView, Train

EAST, WEST = 1, -1


class Scene:
    """`said` is such as `1 clear, switch 5 reverse`. All else is at stop, or normal."""

    def __init__(self, plan, said=""):
        self.cell_map = cell_map = CellMap(worked(plan).graph)
        switches = dict.fromkeys(cell_map.plan.switches, "normal")
        readings = {f"signal {name}": "stop" for name in cell_map.plan.signals}
        for *kind, name, state in map(str.split, filter(None, said.split(","))):
            if kind == ["switch"]:
                switches[name] = state
            else:
                readings[f"{kind[0] if kind else 'signal'} {name}"] = state
        self.view, self.trains = SafetyView(Lining(cell_map, switches), readings), []

    def train(self, tracks, way=EAST, authority=RUNNING, stops_in_ms=0):
        """`tracks` are from its tail to its head. Each names the first cell that has that name."""
        cells = {cell.name: cell for cell in reversed(self.cell_map.cells)}
        on = tuple(cells[name].lanes[way] for name in tracks.split())
        self.trains.append(Train(on, authority, stops_in_ms))
        return self

    def broken(self, rule):
        found = [breach for each in rules.OF_SIGNALS for breach in each(self.view)]
        found += [breach for each in rules.OF_TRAINS for breach in each(self.view, self.trains)]
        return [breach for breach in found if breach.rule == rule]

    def subjects(self, rule):
        return [breach.subject for breach in self.broken(rule)]

    def moving(self, switch):
        return list(rules.switch_moves(self.view, self.trains, switch, "reverse"))
