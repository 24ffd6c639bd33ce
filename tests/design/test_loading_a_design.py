"""A design takes the place of the plan, and the rest still comes from the district file."""

import pytest
from click.testing import CliRunner

from tests.support.stand_in_designer import PLAN, again, append, contents, designed
from wayside.cli.check import check
from wayside.cli.compose import compose
from wayside.cli.files import new
from wayside.district.load import load_bundle, load_district
from wayside.errors import InputError

BELL = "parameter delay = 1s\nrelay XR release {delay}\nB - /1TR - (XR) - N\n"
OWN_SIGNAL = "parameter lamp = 1E\nlamp {lamp}\nsignal 1 stop {lamp}\nB - (lamp {lamp}) - N\n"


def run(command, *arguments):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def loaded(folder, plan=None):
    if plan:
        (folder / "district.toml").write_text(plan)
    return load_district(str(folder))


def test_a_design_goes_into_a_bundle_and_the_digest(tmp_path):
    designed(tmp_path, f'never = ["signal 1 clear"]\n{PLAN}[traffic]\nevery = "1 min"')
    district = loaded(tmp_path)
    assert (district.name, district.traffic.every_ms, len(district.never)) == ("creek", 60_000, 1)
    assert set(district.files) == {
        "district.toml",
        "signalled.toml",
        "West.circuit",
        "East.circuit",
    }
    assert load_bundle(district.files).digest == district.digest
    for old, changed in (("# These", False), ("3T 1", True)):
        text = district.files["signalled.toml"].replace(old, f"{old}0")
        other = load_bundle({**district.files, "signalled.toml": text})
        assert (other.digest != district.digest) == changed


@pytest.mark.parametrize(
    "plan",
    [
        PLAN.replace("3T 1 mi", "3T 2 mi"),
        PLAN.replace("3T 1 mi", "3T 1 mi, (5, 5)"),
        PLAN.replace("3T 1 mi", "half a thought"),
        PLAN + "Other = 5",
        f'scale = "HO"\n{PLAN}',
        f'clearance = "60 m"\n{PLAN}',
        f'sighting = "100 m"\n{PLAN}',
        f'signalling = "abs"\n{PLAN}',
        PLAN + '[[train]]\nkind = "local"\nlength = "100 m"',
        PLAN + '[lines]\nlease = "3s"',
    ],
)
def test_the_old_design_loads_with_a_warning_when_the_plan_has_changed(tmp_path, plan):
    designed(tmp_path)
    district = loaded(tmp_path, plan)
    assert district.plan.roads["Main"].east == pytest.approx(3 * 1609.344)
    assert (district.scale, district.plan.clearance_m) == (1, 50)
    assert district.ignored == (
        f"{tmp_path}/district.toml: warning: the plan has changed since it was designed, and the old design is still in use; run: wayside design {tmp_path}",
    )


def test_comments_the_title_traffic_and_rules_are_no_change_of_plan(tmp_path):
    designed(tmp_path)
    plan = PLAN.replace('"1T', '"""# West end\n1T').replace('3T 1 mi"', '\n3T 1 mi"""')
    plan = f'title = "T"\nnever = ["signal 1 clear"]\n{plan}[traffic]\nevery = "1 min"'
    assert loaded(tmp_path, plan).ignored == ()


def test_a_model_keeps_its_scale_and_clearance(tmp_path):
    designed(tmp_path, f'scale = "N"\nclearance = "5.5 in"\n{PLAN.replace(" mi", " m")}')
    district = loaded(tmp_path)
    assert (district.scale, district.plan.clearance_m) == (160, pytest.approx(22.352))


def test_a_plan_that_asks_for_signalling_says_what_to_run(tmp_path):
    for plan in ('signalling = "ctc"\n[track]\nA = "1 mi"', '[track]\nA = "abs: 1 mi"'):
        (tmp_path / "district.toml").write_text(plan)
        assert f"has not been designed; run: wayside design {tmp_path}" in run(check, tmp_path)
    for plan in (
        PLAN,
        '[track]\nA = "1 mi, switch 1 power, 1 mi"\nB = "from 1, 1 mi, exit"',
        'signalling = "abs"\n[track]\nA = "1T 1 mi, signal 1 east, 1T 1 mi"',
    ):
        with pytest.raises(InputError, match="wayside design"):
            loaded(tmp_path, plan)


def test_a_design_is_not_mistaken_for_a_district_nor_read_from_the_future(tmp_path):
    designed(tmp_path)
    path = tmp_path / "signalled.toml"
    with pytest.raises(InputError, match="this is a design, not a district"):
        load_district(str(path))
    path.write_text(path.read_text().replace("format = 1", "format = 2"))
    with pytest.raises(InputError, match=r"toml:\d+: this Wayside reads design format 1, not 2"):
        loaded(tmp_path)


def test_circuits_of_the_users_own_stay_installed(tmp_path):
    (tmp_path / "west.circuit").write_text(BELL)
    designed(tmp_path, PLAN + '[location.WEST]\ncircuit = "west"\nwith = { delay = "3s" }')
    circuits = loaded(tmp_path).locations["WEST"]
    assert "XR" in circuits.relays and "1" in circuits.signals
    assert (tmp_path / "west.circuit").read_text() == BELL


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (PLAN + '[location.East]\ncircuit = "bell"', "bell.circuit:3"),
        (f'never = ["relay 9HR up"]\n{PLAN}', "district.toml:1: no relay 9HR"),
    ],
)
def test_nothing_is_written_that_would_not_load(tmp_path, plan, cause):
    (tmp_path / "bell.circuit").write_text(BELL)
    with pytest.raises(InputError, match=f"(?s){cause}.*nothing was changed"):
        designed(tmp_path, plan, force=True)
    assert set(contents(tmp_path)) == {"district.toml", "bell.circuit"}


def test_the_users_signal_circuits_are_left_out_only_by_force_and_then_stay_out(tmp_path):
    (tmp_path / "bell.circuit").write_text(BELL)
    (tmp_path / "old.circuit").write_text(OWN_SIGNAL)
    plan = PLAN + '[location.West]\ncircuit = ["old", "bell"]\nwith = { lamp = "OLD" }\n'
    with pytest.raises(InputError, match="toml:6: circuit old at location West already declares"):
        designed(tmp_path, plan)
    again(tmp_path, force=True)
    circuits = loaded(tmp_path).locations["West"]
    assert "XR" in circuits.relays and list(circuits.lamps) == ["1RE"]
    assert not again(tmp_path).changes.write
    (tmp_path / "old.circuit").unlink()
    assert not again(tmp_path).changes.write

    (tmp_path / "motor.circuit").write_text("B - (switch 9 normal) - N\n")
    append(tmp_path / "district.toml", '[location.East]\ncircuit = "motor"')
    with pytest.raises(InputError, match="circuit motor at location East already drives switch 9"):
        again(tmp_path)


@pytest.mark.parametrize("name", ["valley", "apb-walker", "callon-miller", "crossing-levers"])
def test_a_district_that_is_signalled_already_takes_force(tmp_path, name):
    folder = tmp_path / "copy"
    run(new, folder, "--from", name)
    with pytest.raises(InputError, match=r"district.toml:\d+: .* already (installs|declares)"):
        again(folder)
    again(folder, force=True)
    assert loaded(folder).plan.signals.keys() == load_district(name).plan.signals.keys()
    assert not again(folder).changes.write


def test_compose_takes_the_design_along_and_leaves_no_old_one(tmp_path):
    folder, out = tmp_path / "d", tmp_path / "out"
    folder.mkdir()
    designed(folder, file="plan.toml")
    run(compose, folder / "plan.toml", "--out", out)
    assert loaded(out / "district").digest == load_district(str(folder / "plan.toml")).digest
    (folder / "district.toml").write_text('[track]\nA = "1 mi"')
    run(compose, folder, "--out", out, "--force")
    assert list(loaded(out / "district").plan.roads) == ["A"]
