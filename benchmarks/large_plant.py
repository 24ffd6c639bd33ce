"""One location of about 2,000 relays, which `wayside design` writes from a generated plan."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.relay_operations import instants, step
from benchmarks.release import RELEASE, SourcePair, by_turns, sources
from benchmarks.rows import Row
from wayside.circuit.engine import RelayCase, dead_inputs
from wayside.circuit.model import Circuits, Network, Source
from wayside.district.control_table import ControlTable
from wayside.district.load import load_district
from wayside.district.model import District

TRACKS = 46
LOCATION = "CP-1"
TRAINS = 4
TRAINS_WITHOUT_TRACK_NETWORKS = 40
MOST_LOADS_OF_A_SMALL_NETWORK = 5
RUNS = 3
TARGET_RATIO = 10
TARGET_CHECK_S = 10
SCRIPT = Path(__file__).with_name("relay_operations.py")
_AT_REST = {"track": "clear", "switch": "normal", "line": "plus"}
_POLARITY = {0: "dead", 1: "plus", -1: "minus"}

Stimulus = list[tuple[int, dict[str, str]]]


def terminal(tracks: int = TRACKS) -> str:
    """A single track that ends in a ladder of power switches, with a platform track from each."""
    lines = ['Main = "exit City, 6 mi, switch 1, 3000 ft, bumper"']
    for n in range(1, tracks - 1):
        lines.append(f'Track{n} = "from {2 * n - 1}, 200 ft, switch {2 * n + 1}, 3000 ft, bumper"')
    lines.append(f'Track{tracks - 1} = "from {2 * tracks - 3}, 3000 ft, bumper"')
    return "\n".join(("[track]", *lines, ""))


def stimulus_for(district: District, trains: int, seed: int = 1) -> Stimulus:
    """Random routes, each of which is coded, lined and run over. Meanwhile random track circuits
    are shunted and other switches are thrown, so that contact patterns seldom come again."""
    random, table, circuits = Random(seed), ControlTable(district), district.locations[LOCATION]
    rows = [row for row in table.rows() if row.route.mast.location == LOCATION]
    changes: dict[int, dict[str, str]] = defaultdict(dict)
    changes[0] = {part: _AT_REST[part.split()[0]] for part in dead_inputs(circuits)}
    lies = dict.fromkeys(circuits.motors, "normal")

    def throw(now: int, switch: str, position: str) -> None:
        if lies[switch] != position:
            lies[switch] = position
            changes[now] |= {f"code {m.name}": m.position for m in table.throws(switch, position)}
            changes[now + 500][f"switch {switch}"] = "open"
            changes[now + random.randrange(3000, 5000)][f"switch {switch}"] = position

    def shunt(now: int, track: str, ms: int) -> None:
        if track in circuits.tracks:
            changes[now][f"track {track}"] = "shunted"
            changes[now + ms][f"track {track}"] = "clear"

    now = 600_000
    for row in random.choices(rows, k=trains):
        for switch in lies:
            position = row.route.switches.get(switch) or random.choice(("normal", "reverse"))
            throw(now + random.randrange(10_000), switch, position)
        now += 20_000
        changes[now] |= {f"code {move.name}": move.position for move in row.asks}
        for track in sorted({*circuits.tracks} - {*row.route.tracks}):
            if random.random() < 0.25:
                shunt(now + random.randrange(10_000, 30_000), track, random.randrange(1000, 9000))
        now += 15_000
        for track in row.route.tracks:
            shunt(now := now + random.randrange(2000, 3000), track, 10_000)
        now += 300_000
    return [*sorted(changes.items()), (now, {})]


def without_track_networks(circuits: Circuits, stimulus: Stimulus) -> tuple[Circuits, Stimulus]:
    """The few networks that are shaped like the track, with a load for each signal, are by far the
    release's worst case. This feeds each of their loads from a line instead, and adds to the
    stimulus the energy that the load had. What is left is small, and mostly has one load."""
    case, changes = RelayCase(circuits), defaultdict[int, dict[str, str]](dict)
    large = [n for n in case.networks if len(n.energies) > MOST_LOADS_OF_A_SMALL_NETWORK]
    networks = [n.network for n in case.networks if n not in large]
    loads = [load for each in large for load in each.network.loads]
    lines = {f"fed-{number}": load.place for number, load in enumerate(loads)}
    for line, load in zip(lines, loads, strict=True):
        networks.append(Network((), (load,), (Source(load.ends, f"line {line}"),), load.place))
    before = dict.fromkeys(lines, 0)
    for now in instants(case, [step(*each) for each in stimulus]):
        for line, energy in zip(lines, (e for each in large for e in each.energies), strict=True):
            if energy != before[line]:
                before[line] = energy
                changes[now][f"line {line}"] = _POLARITY[(energy > 0) - (energy < 0)]
    for now, given in stimulus:
        changes[now] |= given
    fed_by_lines = replace(circuits, networks=networks, lines_in=circuits.lines_in | lines)
    return fed_by_lines, sorted(changes.items())


def as_data(circuits: Circuits) -> dict[str, object]:
    """What both engines can run. The release has no interrupter, so each becomes a plain relay.
    It reads aspects in another way, so the signals, which only watch the lamps, are left out."""
    return {
        "inputs": {kind: list(getattr(circuits, kind)) for kind in ("tracks", "switches")},
        "lines_in": list(circuits.lines_in),
        "motors": list(circuits.motors),
        "codes": {name: code.kind for name, code in circuits.codes.items()},
        "relays": [
            (r.name, sorted(r.kinds - {"interrupter"}), r.pick_up_ms, r.release_ms, r.transit_ms)
            for r in circuits.relays.values()
        ],
        "networks": [
            (
                [(each.ends, each.part, sorted(each.closed_in)) for each in network.contacts],
                [(each.ends, each.part, each.winding) for each in network.loads],
                [asdict(each) for each in network.sources],
            )
            for network in circuits.networks
        ],
    }


def _operations_row(
    both: SourcePair, work: Path, what: str, circuits: Circuits, stimulus: Stimulus
) -> Row:
    data = {"circuits": as_data(circuits), "stimulus": stimulus}
    work.write_text(json.dumps(data), encoding="utf-8")
    old, new = by_turns(both, RUNS, lambda source: json.loads(source.script(SCRIPT, work).output))
    same = len({run["trace"] for run in old + new}) == 1
    operations, patterns = old[0]["operations"], old[0]["patterns"]
    before, now = (operations / median(run["cpu_s"] for run in runs) for runs in (old, new))
    return Row(
        f"{what}: {operations:,} operations, {patterns / operations:.1f} new patterns for each",
        f"{now:,.0f} operations/s, {now / before:.1f}x; traces {'identical' if same else 'DIFFER'}",
        f"{RELEASE}, {before:,.0f} operations/s",
        f"{TARGET_RATIO}x, identical traces",
        same and now >= TARGET_RATIO * before,
    )


def _check_row(both: SourcePair, folder: Path) -> Row:
    runs = [both.present.wayside("check", folder) for _ in range(RUNS)]
    wall_s, cpu_s = median(run.wall_s for run in runs), median(run.cpu_s for run in runs)
    return Row(
        "`check` of that district",
        f"{wall_s:.1f} s, with {cpu_s:.1f} s of CPU",
        target=f"{TARGET_CHECK_S} s",
        met=wall_s < TARGET_CHECK_S,
    )


def rows() -> Iterator[Row]:
    with sources() as both, TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "district.toml").write_text(terminal(), encoding="utf-8")
        both.present.wayside("design", folder)
        district, work = load_district(name), folder / "work.json"
        circuits = district.locations[LOCATION]
        what = f"one location of {len(circuits.relays):,} relays"
        yield _operations_row(both, work, what, circuits, stimulus_for(district, TRAINS))
        stimulus = stimulus_for(district, TRAINS_WITHOUT_TRACK_NETWORKS)
        what = "the same, without its track-shaped networks"
        yield _operations_row(both, work, what, *without_track_networks(circuits, stimulus))
        yield _check_row(both, folder)
