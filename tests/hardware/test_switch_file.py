"""What is remembered of a switch holds only while the switch is bound as it was."""

import pytest

from wayside.hardware.switch_file import SwitchFile

FIVE, SEVEN = 'part = "switch 5", turnout = "a"', 'part = "switch 7", turnout = "b"'
BOTH = {"5": "normal", "7": "reverse"}


@pytest.fixture
def record(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))

    def opened(five, district="yard"):
        (io := tmp_path / "io.toml").write_text(f"output = [{{ {five} }}, {{ {SEVEN} }}]")
        return SwitchFile(district, "gateway.bus", io)

    return opened


@pytest.mark.parametrize(
    "rebound", [f"{FIVE}, invert = true", FIVE.replace('"a"', '"c"'), FIVE.replace("5", "5 normal")]
)
def test_a_switch_that_is_bound_anew_is_forgotten_until_it_is_placed(record, rebound):
    record(FIVE).keep(BOTH)
    assert record('turnout = "a", part = "Switch  5"').positions == BOTH
    file = record(rebound)
    assert file.positions == {"7": "reverse"}
    file.keep({"5": None})
    assert record(rebound).positions == {"7": "reverse"}
    file.path.write_text('{"5": "normal"}')
    assert record(rebound).positions == {"5": "normal"}


def test_a_record_with_no_bindings_beside_it_is_believed(record):
    file = record(FIVE)
    file.keep(BOTH)
    file.path.with_suffix(".bound").unlink()
    assert record(FIVE).positions == BOTH


def test_no_record_has_the_name_of_a_windows_device(record):
    names = [record(FIVE, name).path.name.split(".")[0] for name in ("Con", "aux", "conway")]
    assert names == ["Con-", "aux-", "conway"]
