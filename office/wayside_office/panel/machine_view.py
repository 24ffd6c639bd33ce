"""The CTC machine's track models and indications, and the routes that a signal offers.

An indication only repeats what the field reports. A route is shown as lined because its signal
shows proceed, and it is drawn the way that the switches are reported to lie.
"""

from collections.abc import Iterable, Iterator
from math import ceil

import msgspec

from wayside.actor.latest_reports import LatestReports
from wayside.aspects import PROCEED
from wayside.circuit.model import Circuits
from wayside.district.control_table import LeverMove, TableRow
from wayside.district.model import District
from wayside.drawing import svg
from wayside.drawing.layout import Layout
from wayside.drawing.track.geometry import Polyline
from wayside.drawing.track_model import TrackModel
from wayside.errors import InputError
from wayside.explain.timers import time_left_ms
from wayside.track.graph import Leg, Mast
from wayside_office.panel.machine_table import MachineTable
from wayside_office.panel.view import Drawn, Json, View


class _RoutesRequest(msgspec.Struct):
    signal: str = ""


class MachineView(View):
    requests = ("routes",)

    def __init__(self, drawn: Drawn) -> None:
        super().__init__(drawn)
        plants = _plants(self.district)
        masts = self.district.graph.masts
        self._homes = [mast for mast in masts if mast.location in plants and not mast.permissive]
        self._entrance: Mast | None = None
        """The signal whose routes have been asked for, until they have been sent."""

    @staticmethod
    def hello(district: District, layout: Layout) -> Json:
        unwired = [
            [location, *each]
            for location, circuits in _plants(district).items()
            for each in _unwired(circuits)
        ]
        return {"unwired": unwired}

    async def answer(self, kind: str, request: str) -> None:
        signal = msgspec.json.decode(request, type=_RoutesRequest).signal
        if signal not in self.district.graph.mast_of:
            raise InputError("there is no such signal in this district")
        self._entrance = self.district.graph.mast_of[signal]

    def update(self, reports: LatestReports) -> Json:
        """The models and the table are each sent as soon as they have been made."""
        if not self._homes and not self.district.most_codes:
            return {}
        drawing = self.drawn.made(_models)
        if not drawing.done():
            return {}
        models, state, once = drawing.result(), Json(), Json()
        if self.is_news("models", True):
            once["models"] = {name: svg.markup(model.drawing) for name, model in models.items()}
        timed: set[Mast] = set()
        if (making := self.drawn.made(MachineTable)).done():
            table = making.result()
            running = _running_time(reports, table)
            timed = {mast for mast, moves in table.levers.items() if running.keys() & moves}
            state["runningTime"] = [[m.location, m.name, left_s] for m, left_s in running.items()]
            state["trafficArrows"] = dict(_traffic(reports, table))
            if self.is_news("parts", True):
                parts = [[m.location, m.name, m.position, part] for m, part in table.worked]
                once["leverParts"] = {"parts": parts}
            if self._entrance:
                once["offer"], self._entrance = self._offer(table, self._entrance), None
        state["lined"] = list(self._lined(reports, models, timed))
        return once | {key: each for key, each in state.items() if self.is_news(key, each)}

    def _lined(
        self, reports: LatestReports, models: dict[str, TrackModel], timed: set[Mast]
    ) -> Iterator[Json]:
        for mast in self._homes:
            aspects = (reports.reading(mast.location, f"signal {name}") for name in mast.signals)
            proceeds = any(aspect in PROCEED for aspect in aspects)
            if (proceeds or mast in timed) and (legs := _as_switches_lie(reports, mast)):
                yield {
                    "location": mast.location,
                    "signal": mast.name,
                    "state": "lined" if proceeds else "timing",
                    "diagram": _path(self.drawn.layout.along(legs)),
                    "model": _path(models[mast.location].along(legs)),
                }

    def _offer(self, table: MachineTable, mast: Mast) -> Json:
        return {
            "signals": mast.signals,
            "routes": [self._route(table, row) for row in table.routes.get(mast, ())],
            "away": _codes(move._replace(position="normal") for move in table.levers.get(mast, ())),
        }

    def _route(self, table: MachineTable, row: TableRow) -> Json:
        route, district = row.route, self.district
        throws = [move for lies in route.switches.items() for move in table.throws.get(lies, ())]
        lines = self.drawn.layout.along([link.to for link in route.links])
        beyond = district.graph.mast_of.get(route.exit) if route.links[-1].to.onward else None
        return {
            "exit": route.exit,
            "exitSignals": beyond.signals if beyond else (),
            "path": _path(lines),
            "end": lines[-1][-1] if lines else None,
            "switches": [
                {
                    "location": district.plan.switches[name].location,
                    "name": name,
                    "position": position,
                    "coded": bool(table.throws.get((name, position))),
                }
                for name, position in route.switches.items()
            ],
            "throws": _codes(throws),
            "asks": _codes(move for move in row.asks if move not in throws),
        }


def _plants(district: District) -> dict[str, Circuits]:
    return {name: each for name, each in district.locations.items() if each.codes or each.levers}


def _models(district: District) -> dict[str, TrackModel]:
    """A location that has no home signal or switch has none."""
    homes = (mast for mast in district.graph.masts if mast.links and not mast.permissive)
    on_track = district.plan.switch_owners | {mast.location for mast in homes}
    return {name: TrackModel(district, name) for name in _plants(district) if name in on_track}


def _unwired(circuits: Circuits) -> Iterator[tuple[str, str]]:
    """Each side of a signal lever that has no contact in any circuit."""
    contacts = (contact for network in circuits.networks for contact in network.contacts)
    wired = {(contact.part, reading) for contact in contacts for reading in contact.closed_in}
    for name in (name for name, spec in circuits.codes.items() if spec.kind == "signal"):
        yield from ((name, way) for way in ("left", "right") if (f"code {name}", way) not in wired)


def _codes(moves: Iterable[LeverMove]) -> dict[str, str]:
    return {f"{move.location}.{move.name}": move.position for move in moves}


def _path(lines: list[Polyline]) -> str:
    return "".join(map(svg.path_data, lines))


def _as_switches_lie(reports: LatestReports, mast: Mast) -> list[Leg]:
    """To the next signal. There is no route if a switch on the way is not reported to lie right."""
    legs: dict[Leg, None] = {}
    links = mast.links
    while links and not (legs and links[0].masts):
        if turnout := links[0].turnout:
            lies = reports.reading(turnout.switch.location, f"switch {turnout.switch.name}")
            if not (links := [link for link in links if link.position == lies]):
                return []
        if links[0].to in legs:
            break
        legs[links[0].to] = None
        links = links[0].to.onward
    return list(legs)


def _running_time(reports: LatestReports, table: MachineTable) -> dict[LeverMove, int]:
    """The seconds that are left."""
    running: dict[LeverMove, int] = {}
    for move, relay in table.timers:
        report = reports.live.get(move.location)
        if report and (left_ms := time_left_ms(report, f"relay {relay}")) is not None:
            running[move] = max(running.get(move, 0), ceil(left_ms / 1000))
    return running


def _traffic(reports: LatestReports, table: MachineTable) -> Iterator[tuple[str, str]]:
    """For the track behind each signal: `in` toward it, `out`, `free` for either end to take,
    `neither` while no end may send a train, or `unknown`."""
    ways = {(True, True): "free", (False, True): "in", (True, False): "out"}
    for mast, others in table.far_ends.items():
        own, *far = (
            reports.reading(m.location, f"relay {table.sticks[m]}") for m in (mast, *others)
        )
        if "unknown" in (own, *far):
            yield mast.name, "unknown"
        elif far:
            yield mast.name, ways.get((own == "up", set(far) == {"up"}), "neither")
