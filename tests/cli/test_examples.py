"""The example plans, taken through the commands as a user would."""

import pytest
from click.testing import CliRunner

from tests.support.plans import EXAMPLES, PLANS
from wayside.cli.main import wayside

SIGNALLED = ("oval", "crossover")


def run(*arguments):
    result = CliRunner().invoke(wayside, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_checks_with_no_warning(name):
    assert run("check", PLANS / name).startswith(f"{name}: ok")


@pytest.mark.parametrize("name", SIGNALLED)
def test_its_scenarios_pass(name):
    assert "2 passed, 0 failed" in run("test", *(PLANS / name).glob("*.scenario"))
