"""A suggestion never points to the opposite meaning."""

import re

import pytest

from tests.support.processes import wayside
from tests.support.virtual import circuits, library
from wayside.errors import InputError, Place
from wayside.scenario.statements import parse_statement


def offered(read, *arguments):
    with pytest.raises(InputError) as error:
        read(*arguments)
    found = re.search(r"did you mean (\S+)\?", str(error.value))
    return found and found[1]


@pytest.mark.parametrize(
    ("statement", "meant"),
    [
        ("expect signal 1 red", "stop"),
        ("expect signal 1 GREEN", "clear"),
        ("expect signal 1 yellow", "approach"),
        ("expect signal 1 lunar", "restricting"),
        ("expect signal 1 unlit", "dark"),
        ("expect signal 1 unclear", None),
        ("expect signal 1 dropped", None),
        ("expect signal 1 closed", None),
        ("expect signal 1 protected", None),
        ("expect signal 1 on", None),
        ("expect signal 1 unrestricted", None),
        ("expect signal 1 claer", "clear"),
        ("expect signal 1 aproach", "approach"),
        ("expect signal 1 restrict", "restricting"),
        ("expect track 1T occupied", "shunted"),
        ("expect track 1T unshunted", "clear"),
        ("expect track 1T not-clear", None),
        ("expect relay 3HR on", "up"),
        ("expect relay 3HR off", "down"),
        ("expect lamp 3RE unlit", "dark"),
        ("expect line 3HD positive", "plus"),
        ("expect line 3HD fed", None),
        ("expect location C down", "silent"),
        ("expect train 7 unmoving", None),
        ("expect train 7 started", None),
        ("switch A1 thrown", "reverse"),
        ("switch A1 closed", "normal"),
        ("switch A1 abnormal", None),
        ("switch A1 restore", None),
        ("traffic no", "off"),
        ("traffic none", None),
        ("train 7 move", "start"),
        ("train 7 start wast", None),
        ("train 7 start eastbound", "east"),
        ("unoccupy 1T", "vacate"),
        ("fault line 3HD repaired", None),
        ("fault unfreeze C", None),
        ("fault relay 3HR on", "up"),
    ],
)
def test_statements(statement, meant):
    district = library("apb-spray" if statement.startswith("switch") else "apb-walker")
    assert offered(parse_statement, statement, Place(""), district) == meant


def test_an_angle_is_not_guessed_from_its_digits():
    with pytest.raises(InputError, match="no arm state 91; give a whole angle from 0 to 90"):
        parse_statement("expect arm 32 91", Place(""), library("apb-miller"))


@pytest.mark.parametrize(
    ("circuit", "meant"),
    [
        ("lamp R\nsignal 1 red R", "stop"),
        ("relay X fast-release 1s", "release"),
        ("lamp G cleared", None),
        ("relay X unbiased", None),
        ("relay X non-polar", None),
    ],
)
def test_circuits(circuit, meant):
    assert offered(circuits, circuit) == meant


def test_options():
    assert "--no-traffic" not in wayside("up", "--traffic", code=2)
    assert "--no-traffic" in wayside("up", "--no-trafic", code=2)
