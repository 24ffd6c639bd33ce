import pytest

from tests.support.virtual import Railroad, library
from wayside.launch.ready import await_ready
from wayside.scenario.console import Failure
from wayside.sim.simulation import Simulation


def test_ready_means_that_every_wire_is_heard():
    run = Simulation(library("apb-walker"))
    run.play(await_ready(run.console, set(run.district.members)))
    wires = [w for name in run.district.members for w in run.runner.actor(name).receivers.values()]
    assert wires and all(wire.value is not None for wire in wires)


def test_a_member_that_is_up_but_not_heard_is_not_ready():
    run = Railroad("apb-walker", refresh=True)
    run.do("fault cut C")
    members = set(run.district.members)
    with pytest.raises(Failure, match=r"nothing is heard on .*rails/C, view/C"):
        run.play(await_ready(run.console, members))
    run.play(await_ready(run.console, members - {"C"}))
