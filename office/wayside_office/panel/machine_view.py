"""What the CTC machine needs to know of the district."""

from contextlib import suppress

from wayside.actor.latest_reports import LatestReports
from wayside.district.control_table import ControlTable
from wayside.district.limits import TooLarge
from wayside.district.model import District
from wayside_office.panel.view import Json, View


class MachineView(View):
    def update(self, reports: LatestReports) -> Json:
        """What the levers work takes seconds to find in a large district, so it is sent late."""
        if not self.district.most_codes:
            return {}
        found = self.drawn.made(lever_parts)
        return (
            {"leverParts": found.result()} if found.done() and self.is_news("parts", True) else {}
        )


def lever_parts(district: District) -> Json:
    """The signals and switches that each position of each CTC lever works."""
    table, moves = ControlTable(district), []
    with suppress(TooLarge):  # The levers work as well without.
        moves += [(move, f"signal {row.signal}") for row in table.rows() for move in row.asks]
        for name in (name for name, switch in district.plan.switches.items() if switch.power):
            for position in ("normal", "reverse"):
                moves += [(move, f"switch {name}") for move in table.throws(name, position)]
    parts = [
        [move.location, move.name, move.position, part]
        for move, part in dict.fromkeys(moves)
        if move.kind == "code"
    ]
    return {"parts": parts}
