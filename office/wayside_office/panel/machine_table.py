"""What the machine's levers work, and which relays it indicates. In a large district this takes
seconds to find."""

from collections import Counter, defaultdict
from contextlib import suppress
from itertools import chain

from wayside.district.control_table import ControlTable, LeverMove, TableRow
from wayside.district.limits import TooLarge
from wayside.district.model import District
from wayside.track.graph import Mast
from wayside_office.panel.indication_relays import far_ends, time_releases, traffic_sticks

MOST_WAYS = 3
"""So many routes are offered from one signal to one exit."""


class MachineTable:
    def __init__(self, district: District) -> None:
        self.routes: dict[Mast, list[TableRow]] = defaultdict(list)
        """Those that codes alone ask for."""
        self.throws: dict[tuple[str, str], list[LeverMove]] = {}
        """The codes that drive each switch to each position."""
        self.worked: dict[tuple[LeverMove, str], None] = {}
        """Each code, with each signal or switch that it works."""
        self.levers: dict[Mast, dict[LeverMove, None]] = defaultdict(dict)
        """The positions of signal levers that ask for each mast."""
        if district.most_codes:
            with suppress(TooLarge):  # The levers work as well without.
                self._read(district, ControlTable(district))
        self.timers = [
            (LeverMove(location, "code", lever, position), relay)
            for location, circuits in district.locations.items()
            for lever, position, relay in time_releases(circuits)
        ]
        self.sticks = traffic_sticks(district, chain.from_iterable(self.routes.values()))
        self.far_ends = {mast: far_ends(mast, self.sticks) for mast in self.sticks}

    def _read(self, district: District, table: ControlTable) -> None:
        ways = Counter[tuple[Mast, str]]()
        for row in table.rows():
            mast, codes = row.route.mast, [move for move in row.asks if move.kind == "code"]
            for move in codes:
                self.worked[move, f"signal {row.signal}"] = None
                if district.locations[move.location].codes[move.name].kind == "signal":
                    self.levers[mast][move] = None
            if codes and len(codes) == len(row.asks) and ways[mast, row.route.exit] < MOST_WAYS:
                ways[mast, row.route.exit] += 1
                self.routes[mast].append(row)
        for name in (name for name, switch in district.plan.switches.items() if switch.power):
            for position in ("normal", "reverse"):
                codes = [move for move in table.throws(name, position) if move.kind == "code"]
                self.throws[name, position] = codes
                self.worked |= {(move, f"switch {name}"): None for move in codes}
