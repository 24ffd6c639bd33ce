"""A picture of the district, as plain data for `wayside status` and the panel."""

from typing import Any

from wayside.actor.gateway_names import device_of, location_on
from wayside.actor.keeper import PROCESS_FAULTS
from wayside.actor.latest_reports import LatestReports
from wayside.actor.reports import TrainState
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import OFFICE, TRAINS
from wayside.track.graph import Graph
from wayside.track.plan import WAY_NAMES
from wayside.trains.course import position, sidings_under
from wayside.units import MILE_M, MPH


def status(reports: LatestReports, speed: float) -> dict[str, Any]:
    district = reports.district
    return {
        **overview(reports, speed, reports.mismatches(speed)),
        "held": reports.live[OFFICE].held if OFFICE in reports.live else {},
        "processes": {name: _process(reports, name) for name in reports.members},
        "signals": {
            name: reports.reading(signal.site.location, f"signal {name}")
            for name, signal in district.plan.signals.items()
        },
        "lines": {
            name: _line(reports, name, line.receiver) for name, line in district.lines.items()
        },
        "tracks": {
            name: _track(reports, name, t.location) for name, t in district.plan.tracks.items()
        },
        "switches": {
            name: reports.reading(switch.location, f"switch {name}")
            for name, switch in district.plan.switches.items()
        },
    }


def overview(reports: LatestReports, speed: float, own_troubles: list[str]) -> dict[str, Any]:
    """The part of the status that does not grow with the district."""
    ground = reports.ground
    troubles = [text for report in reports.live.values() for text in report.troubles]
    troubles += _gateway_troubles(reports)
    return {
        "district": reports.district.name,
        "speed": speed,
        "trains": [_train(reports.district.graph, t) for t in (ground.trains if ground else ())],
        "traffic": ground.traffic if ground else None,
        "dispatcher": not ground.by_hand if ground else None,
        "faults": list(dict.fromkeys(str(fault) for _, fault in reports.faults())),
        "troubles": list(dict.fromkeys([*own_troubles, *troubles])),
        "incidents": [incident.text for incident in ground.incidents] if ground else [],
    }


def _gateway_troubles(reports: LatestReports) -> list[str]:
    deaf: dict[str, list[str]] = {}
    troubles = []
    for name, report in sorted(reports.live.items()):
        for gateway in set(report.unheard.values()):
            deaf.setdefault(gateway, []).append(name)
        if device_of(name) and report.silent:
            unheard = ", ".join(location_on(topic) for topic in report.silent)
            troubles.append(f"{name} does not hear {unheard}, whose real signals it holds at stop")
    return troubles + [
        f"{gateway} is not heard at {', '.join(names)}, whose real inputs read occupied or open"
        for gateway, names in deaf.items()
    ]


def _train(graph: Graph, train: TrainState) -> dict[str, Any]:
    road, way, x = position(graph, train)
    return {
        "name": train.name,
        "road": road,
        "direction": WAY_NAMES[way],
        "milepost": round(x / MILE_M, 3),
        "mph": round(train.speed / MPH, 1),
        "sidings": sidings_under(graph, train),
        "doing": train.doing,
    }


def process_state(reports: LatestReports, name: str) -> str:
    if name in reports.live:
        return "up"
    kinds = [f.kind for _, f in reports.faults() if f.target == name and f.kind in PROCESS_FAULTS]
    return "killed" if "kill" in kinds else "frozen" if kinds else "silent"


def _process(reports: LatestReports, name: str) -> dict[str, Any]:
    report = reports.live.get(name)
    if report is None:
        return {"state": process_state(reports, name)}
    relays = {name_of(p): state for p, state in report.readings.items() if kind_of(p) == "relay"}
    return {"state": "up", "process": report.process, "rejected": report.rejected, "relays": relays}


def _line(reports: LatestReports, name: str, receiver: str) -> str:
    """`silent` is a line with no fresh frames; `dead`, one whose feeder has opened it."""
    if receiver in reports.live and f"line/{name}" in reports.live[receiver].silent:
        return "silent"
    return reports.reading(receiver, f"line {name}")


def _track(reports: LatestReports, name: str, location: str) -> dict[str, str]:
    """What the track relay's location reads, and what is really there."""
    report = reports.live.get(location)
    silent = report and (f"rails/{location}" in report.silent or f"track {name}" in report.unheard)
    return {
        "state": "silent" if silent else reports.reading(location, f"track {name}"),
        "by": reports.readings(TRAINS).get(f"track {name}", "").replace("occupied", "hand"),
    }
