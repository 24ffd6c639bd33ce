"""The manual has every command and option, and none that the program lacks."""

import re

import click
import pytest

from tests.support.processes import ROOT
from wayside.cli.main import wayside

PAGE = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"(?ms)^### `(\w+)`\n(.*?)(?=^##)", PAGE))
CONTEXT = click.Context(wayside)
# The page describes each of these once, for all the commands that take it.
SHARED = {"--broker", "--ca-file", "--speed", "--keep", "--district"}


def options_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def options_of(name):
    parameters = wayside.get_command(CONTEXT, name).params
    return options_in(" ".join(word for each in parameters for word in each.opts))


def test_each_command_has_a_section():
    assert sorted(SECTIONS) == sorted(wayside.list_commands(CONTEXT))


@pytest.mark.parametrize("name", SECTIONS)
def test_a_commands_section_has_each_of_its_options(name):
    assert options_of(name) - SHARED - options_in(SECTIONS[name]) == set()


def test_the_page_has_the_shared_options_and_invents_none():
    real = {"--help", "--version"}.union(*map(options_of, SECTIONS))
    assert options_in(PAGE) == real
