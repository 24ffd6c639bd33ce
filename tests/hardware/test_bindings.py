import sys

import pytest

from tests.support.virtual import library
from wayside.errors import InputError
from wayside.hardware.inputs import InputContact, reading
from wayside.hardware.io_file import load_bindings
from wayside.live.address import Address

GPIO, JMRI = 'type = "gpio"', 'type = "jmri"'
CMRI = 'type = "cmri"\nport = "COM3"\nnodes = [{ address = 0, type = "smini" }]'


def load(tmp_path, binding, device):
    path = tmp_path / "io.toml"
    path.write_text(f"format = 1\n{binding}\n[device.d]\n{device}".replace("'", '"'))
    return load_bindings(path, library("apb-spray").locations["AW"], Address("127.0.0.1", 1))


@pytest.mark.parametrize(
    ("binding", "device", "message"),
    [
        ("input = [{ part = 'track 7T', pin = 5 }]", GPIO, "no such track at location AW as 7T"),
        ("input = [{ part = 'lamp 3RE', pin = 5 }]", GPIO, "no kind of part here called lamp"),
        ("input = [{ part = 'line 6HD', pin = 5 }]", GPIO, "no such line"),
        ("input = [{ part = 'track 3T', pin = 5, invret = true }]", GPIO, "did you mean invert?"),
        ("input = [{ part = 'track 3T', pin = 5 }, { part = 'track A4T', pin = 5 }]", GPIO, "pin 5 is already used"),
        ("input = [{ part = 'track 3T', pin = 5 }, { part = 'track 3T', pin = 6 }]", GPIO, "already has an input"),
        ("input = [{ part = 'track 3T', pin = 5, invert = True }]", GPIO, "write true and false in small letters"),
        ("output = [{ part = 'signal 3', pin = 5 }]", GPIO, "say which state"),
        ("input = [{ part = 'track 3T', bit = 25 }]", CMRI, "bit must be a whole number from 1 to 24"),
        ("input = [{ part = 'track 3T', node = 1, bit = 2 }]", CMRI, "lists no such node"),
        ("input = [{ part = 'track 3T', sensor = '#' }]", JMRI, "cannot be a topic"),
        ("output = [{ part = 'lamp 3RE', light = 1, topic = 'wayside/x/line/1HD' }]", JMRI, "cannot be a topic"),
        ("input = [{ part = 'switch A1', turnout = 1 }]", JMRI, "give the feedback its own"),
        ("output = [{ part = 'track 3T', sensor = 1 }]\ninput = [{ part = 'track 3T', sensor = 1 }]", JMRI, "both read and written"),
    ],
)  # fmt: skip
def test_a_mistake_names_its_line(tmp_path, binding, device, message):
    with pytest.raises(InputError, match=r"io\.toml:2:(\d+:)? ") as error:
        load(tmp_path, binding, device)
    assert message in str(error.value)


def test_a_missing_library_is_needed_only_to_open_and_names_its_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gpiozero", None)
    bindings = load(tmp_path, "input = [{ part = 'track 3T', pin = 5 }]", GPIO)
    with pytest.raises(InputError, match=r"io\.toml:3: .*pip install '\.\[gpio\]'"):
        bindings.devices["d"].open()


def test_an_offline_payload_with_no_topic_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"io\.toml:5: offline needs an availability topic"):
        load(tmp_path, "", JMRI + "\noffline = 'OFFLINE'")


def test_a_detector_that_chatters_occupies_at_once_and_clears_late():
    raw = [False, False, True, False, True, False, False, False, None, False]
    contact = InputContact(iter(raw).__next__, invert=False, restrictive=True, debounce_s=1)
    times = [0, 1, 1.1, 1.2, 2.1, 2.2, 3.1, 3.3, 3.4, 3.5]
    assert [contact.read(now) for now in times] == [
        True,
        False,
        True,
        True,
        True,
        True,
        True,
        False,
        None,
        True,
    ]


@pytest.mark.parametrize(
    ("kind", "contacts", "expected"),
    [
        ("track", {"shunted": None}, "shunted"),
        ("switch", {"normal": True, "reverse": True}, "open"),
        ("switch", {"normal": False}, "open"),
        ("line", {"plus": True, "minus": True}, "dead"),
        ("line", {"live": True}, "plus"),
        ("line", {"live": True, "plus": False}, "minus"),
        ("line", {"live": False, "plus": True}, "dead"),
        ("line", {"live": True, "plus": None}, "dead"),
        ("lever", {"reverse": False}, "normal"),
        ("lever", {"reverse": False, "normal": False}, "moving"),
        ("lever", {"reverse": None}, "moving"),
        ("relay", {"up": None}, "moving"),
    ],
)
def test_what_is_unknown_or_contradictory_reads_restrictive(kind, contacts, expected):
    assert reading(kind, contacts) == expected
