"""Seeded random plans of layouts that are built: their blocks and signals are put anywhere."""

import re
from itertools import count

from tests.support.bare_plans import CRAMPED, Sketch
from wayside.district.bare import load_bare

NEAR_ENDS = (2, 15, 55, 70)
"""How far from a switch a gap may be, in metres. The first two are foul of it."""
SIGNAL_WORDS = ("", "", " permissive", " lamps GYR")


class BuiltSketch(Sketch):
    def __init__(self, seed):
        super().__init__(seed)
        random = self.random
        self._gaps, self._dark = random.choice([0.2, 0.5, 0.8]), random.choice([0, 0, 0.2, 0.8])
        self._signals = random.choice([0, 0.1, 0.3])
        self._blocks, self._block_at = count(1), {}
        self.scale = None

    def _pieces(self, length):
        west, east = (self.random.choice(NEAR_ENDS) for _ in range(2))
        middle = length - west - east
        return (west, middle // 2, middle - middle // 2, east) if middle > 2 else (length,)

    def _items(self, track):
        """A branch may begin in the block of its switch."""
        first = str(track.items[0]).split()
        block = self._block_at.get(first[1], "") if first[0] == "from" else ""
        hand = any("hand" in str(item) for each in self.tracks for item in each.items)
        signalled = track in self.running or not (hand or track.name.startswith("Yard"))
        signalled &= "unsignalled" not in track.words
        for number, item in enumerate(track.items):
            if isinstance(item, str):
                if item.startswith("switch"):
                    self._block_at[item.split()[1]] = block
                yield item
                continue
            after = track.items[number + 1 : number + 2]
            stub = "bumper" in track.items[max(0, number - 1) : number + 2] and self.chance(0.3)
            pieces = self._pieces(self.random.choice(CRAMPED) if stub else item)
            for index, length in enumerate(pieces, 1):
                if not block:
                    block = "" if self.chance(self._dark) else f"B{next(self._blocks)}"
                yield f"{block} {length} m".strip()
                last = index == len(pieces)
                may = signalled and (not last or after in (["bumper"], ["exit"]))
                ways = [way for way in ("east", "west") if may and self.chance(self._signals)]
                for way in ways:
                    yield f"signal S{next(self._numbers)} {way}{self.random.choice(SIGNAL_WORDS)}"
                if self.chance(0.05 if last else 0.8 if ways else self._gaps):
                    block = ""

    def text(self):
        for track in self.tracks:
            track.items = list(self._items(track))
        return 'detection = "fitted"\n' + super().text()


def fitted_plan(seed):
    return BuiltSketch(seed).text()


def check_against_the_layout(district, folder):
    """That the design keeps what the layout has, and that design.md owns up to all the rest."""
    given, plan = load_bare(str(folder)).graph.plan, district.plan
    report = (folder / "design.md").read_text(encoding="utf-8").replace("\\", "")
    assert given.tracks.keys() <= plan.tracks.keys()
    entries = dict(re.findall(r"(?m)^### (\S+)\n\n(- Why: .*(?:\n- .*)+)", report))
    assert entries.keys() == plan.tracks.keys() - given.tracks.keys()
    for name in given.signals.keys() - plan.signals.keys():
        fate = "a repeater" if name in district.repeaters else "left out"
        assert f"Signal {name} is {fate}, as " in report
    for name in plan.signals.keys() - given.signals.keys():
        assert f"\n- {name}: " in report
    as_built = {name for name in plan.roads if f"- {name} is too short" not in report}

    def real(edge):
        road = given.roads[edge.road.name]
        x = (edge.west + edge.east) / 2 - edge.road.west + road.west
        return next(iter(next(each for each in road.pieces if x <= each.east).tracks), "")

    def compared(edges):
        return [e for e in edges if e.road.name in as_built and e.east > e.west and not e.exit]

    for edge in compared(district.graph.edges):
        assert not edge.tracks or edge.tracks[0] in entries or edge.tracks[0] == real(edge), edge
        assert edge.tracks or not real(edge), edge
        for link in (link for link in edge.legs[1].onward if compared([link.to.edge])):
            if (
                real(edge)
                and real(edge) == real(link.to.edge)
                and edge.tracks != link.to.edge.tracks
            ):
                ring = (
                    edge.road.loop
                    and len({piece.tracks for piece in given.roads[edge.road.name].pieces}) == 1
                )
                assert link.masts or link.reverse.masts or ring, f"a needless gap at {link}"
    for turnout, links in district.graph.facing.items():
        beside = district.graph.fouled[turnout] + [links[0].start.edge] * (not links[0].masts)
        locking = {name for edge in beside for name in edge.tracks}
        for edge in compared(beside) if turnout.switch.power else ():
            if (
                real(edge) not in locking
                and edge.tracks
                and len(district.graph.turnouts_of[turnout.switch.name]) == 1
            ):
                thrown = re.search(
                    r"switch ([^ ]+(?:, [^ ]+)*) can be thrown", entries[edge.tracks[0]]
                )
                assert thrown and turnout.switch.name in thrown[1].split(", "), (turnout.name, edge)
