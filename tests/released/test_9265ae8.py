"""Programs and files that were written against release 9265ae8 keep working.

Everything in the folder `9265ae8` was written by that release, and is never edited:

    valley/, spray/         by `wayside new --from valley` and `--from apb-spray`
    io/                     its example I/O files
    valley.trains           its train mover's state file, with seven trains out
    status.json             its status at that moment, with the long tables cut short
    apb-walker-C.frames     all that location C heard and sent on its wires in seven seconds
    interface.txt           by `interface.py`
"""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

from tests.released.interface import facts
from tests.support.virtual import Railroad, library
from wayside.actor.messages import Boot, Message
from wayside.district.load import load_district
from wayside.district.sources import LIBRARY
from wayside.explain.status import status
from wayside.field.location import Location
from wayside.hardware.io_file import load_bindings
from wayside.launch.state_file import StateFile
from wayside.live.address import Address
from wayside.scenario.statements import load_scenario, play_scenario
from wayside.sim.simulation import Simulation, lease_for

STORED = Path(__file__).parent / "9265ae8"
TYPICALS = sorted(
    path.name
    for path in (STORED / "valley").iterdir()
    if (LIBRARY / "typicals" / path.name).exists()
)


def play(path):
    scenario, said = load_scenario(path), []
    simulation = Simulation(scenario.district, lease=lease_for(scenario))
    simulation.play(play_scenario(simulation.console, scenario, said.append))
    assert said == []


def without_typicals(folder):
    """The district of a user who wrote only the plan, and so gets today's library."""
    return shutil.copytree(STORED / "valley", folder, ignore=lambda *_: TYPICALS)


def each_name(lines):
    for line in lines:
        where, _, names = line.partition(": ")
        yield from (f"{where} {name}" for name in names.split() or [""])


def test_every_released_name_flag_and_default_is_still_there():
    released = set(each_name((STORED / "interface.txt").read_text().splitlines()))
    assert len(released) > 2000
    assert released - set(each_name(facts())) == set()


@pytest.mark.parametrize(
    "path",
    [*sorted(STORED.glob("spray/*.scenario")), STORED / "valley/meet.scenario"],
    ids=lambda path: path.stem,
)
def test_a_stored_district_passes_its_scenarios(path):
    play(path)


@pytest.mark.parametrize("name", ["apb", "call-on", "crossing", "lamps", "meet", "route-locking"])
def test_a_stored_plan_passes_its_scenarios_on_todays_typicals(name, tmp_path):
    play(without_typicals(tmp_path / "valley") / f"{name}.scenario")


def test_a_stored_copy_of_any_one_typical_fits_the_rest_of_todays(tmp_path):
    folder = without_typicals(tmp_path / "valley")
    changed = [
        name
        for name in TYPICALS
        if (STORED / "valley" / name).read_text() != (LIBRARY / "typicals" / name).read_text()
    ]
    assert changed
    for name in changed:
        shutil.copy(STORED / "valley" / name, folder)
        assert load_district(str(folder)).files[name] == (folder / name).read_text()
        (folder / name).unlink()


@pytest.mark.parametrize("path", sorted(STORED.glob("io/*.toml")), ids=lambda path: path.stem)
def test_a_stored_io_file_binds_every_part(path):
    district, location = re.search(r"wayside node (\S+) (\S+)", path.read_text()).groups()
    bindings = load_bindings(path, library(district).locations[location], Address("127.0.0.1", 1))
    written = tomllib.loads(path.read_text())
    inputs, outputs = (
        {" ".join(each["part"].split()[:2]) for each in written[key]} for key in ("input", "output")
    )
    assert set(bindings.inputs) == inputs
    switches = {f"switch {name}" for name in bindings.switches}
    assert {output.part for output in bindings.outputs} | switches == outputs


@pytest.fixture
def restored():
    railroad = Railroad("valley", refresh=True)
    railroad.put("trains", "kill")
    railroad.memory = StateFile(STORED / "valley.trains").read()
    railroad.put("trains", "run")
    railroad.do("wait 1.5s")
    return railroad


def test_a_stored_train_state_file_puts_everything_back(restored):
    then = json.loads((STORED / "status.json").read_text())
    now = status(restored.console.reports, 1.0)
    assert len(then["trains"]) == 7
    for before, after in zip(then["trains"], now["trains"], strict=True):
        assert all(after[key] == before[key] for key in ("name", "road", "direction", "sidings"))
        assert after["milepost"] == pytest.approx(before["milepost"], abs=0.002)
    for key in ("switches", "faults", "traffic", "dispatcher", "troubles"):
        assert now[key] == then[key]
    restored.do("expect track 58MT shunted, 41AT shunted, train X stopped, W in Birch")


def keys_and_types(value, path=""):
    yield path, type(value).__name__
    if isinstance(value, dict):
        for key, each in value.items():
            yield from keys_and_types(each, f"{path}/{key}")
    elif isinstance(value, list):
        for each in value:
            yield from keys_and_types(each, f"{path}/*")


def test_status_has_every_released_key(restored):
    then = json.loads((STORED / "status.json").read_text())
    now = json.loads(json.dumps(status(restored.console.reports, 1.0)))
    assert set(keys_and_types(then)) - set(keys_and_types(now)) == set()


def test_a_location_answers_recorded_frames_with_the_same_bytes_at_the_same_times():
    boot, *lines = (STORED / "apb-walker-C.frames").read_text().splitlines()
    recorded = {"in": [], "out": []}
    for now, way, topic, payload in map(str.split, lines):
        recorded[way].append((int(now), Message(topic, bytes.fromhex(payload))))
    district = library("apb-walker")
    location, sent = Location(district, "C", Boot(int(boot.split()[1]), district.lease, 0)), []
    for now, message in [*recorded["in"], (recorded["out"][-1][0], None)]:
        while (due := location.deadline) <= now:
            sent += [(due, each) for each in location.step(due)]
        sent += [(now, each) for each in location.step(now, message)]
    assert [each for each in sent if not each[1].topic.startswith("state/")] == recorded["out"]
