"""C/MRI nodes that are busy, slow or badly heard."""

import pytest

from tests.hardware.rig import TimedNode

RED, GREEN = 1, 2


def block(*nodes):
    """The detector is on the first node, and the signal's lamps are on the last."""
    first, last = nodes[0].address, nodes[-1].address
    io = f"""
        input = [{{ part = "track 1T", node = {first}, bit = 1 }}]
        output = [
            {{ part = "lamp 1RE", node = {last}, bit = 1 }},
            {{ part = "lamp 1GE", node = {last}, bit = 2 }},
        ]
    """
    return io, *nodes


def cleared(rig, *nodes):
    rig.start(*block(*nodes))
    rig.until(lambda: nodes[-1].outputs[0] == GREEN, 10_000)
    return lambda: nodes[-1].outputs[0]


@pytest.mark.parametrize("busy_ms", [50, 500])
def test_a_node_that_is_busy_after_its_init_frame_is_left_alone(rig, busy_ms):
    node = TimedNode(0, busy_ms=busy_ms, needs_init=True)
    cleared(rig, node)
    assert (len(node.setups), node.dropped) == (1, 0)


@pytest.mark.parametrize(("lost", "others"), [(1, 0), (5, 0), (4, 2)])
def test_a_few_lost_replies_change_nothing(rig, lost, others):
    nodes = [TimedNode(address) for address in range(1 + others)]
    cleared(rig, *nodes)
    rig.run(1000)
    nodes[0].replies_to_lose = lost
    assert rig.run(4000, lambda: rig["track 1T"]) == ["clear"]
    assert (len(nodes[0].setups), nodes[0].replies_to_lose) == (1, 0)


@pytest.mark.parametrize("loop_ms", [0, 200])
def test_a_node_that_is_not_heard_goes_restrictive_in_time_and_comes_back(rig, loop_ms):
    node = TimedNode(0, loop_ms=loop_ms)
    lamps = cleared(rig, node)
    node.silent = True
    rig.until(lambda: rig["track 1T"] == "shunted", 2100 + 2 * loop_ms)
    rig.until(lambda: lamps() == RED, 4000)
    assert len(node.setups) > 1
    node.silent = False
    rig.until(lambda: lamps() == GREEN, 8000)


def test_a_dead_node_does_not_disturb_the_others(rig):
    nodes = [TimedNode(address) for address in range(5)]
    cleared(rig, *nodes)
    for node in nodes[1:4]:
        node.unplugged = True
    assert rig.run(10_000, lambda: rig["track 1T"]) == ["clear"]


@pytest.mark.parametrize("loops_ms", [(200,), (250,), (0, 200), (200, 0), (200, 200)])
def test_a_slow_node_works_and_builds_up_no_backlog(rig, loops_ms):
    nodes = [TimedNode(address, loop_ms=ms) for address, ms in enumerate(loops_ms)]
    lamps = cleared(rig, *nodes)
    assert rig.run(10_000, lambda: (rig["track 1T"], lamps())) == [("clear", GREEN)]
    assert all(len(node.setups) == 1 and len(node.waiting) <= 6 for node in nodes)
    nodes[0].inputs[0] = 1
    rig.until(lambda: lamps() == RED, 5000)
    nodes[0].inputs[0] = 0
    rig.until(lambda: lamps() == GREEN, 8000)
    rig.stop()
    assert lamps() == RED


def test_a_node_that_turns_slow_is_waited_for(rig):
    node = TimedNode(0)
    cleared(rig, node)
    node.loop_ms = 200
    assert rig.run(10_000, lambda: rig["track 1T"]) == ["clear"]
    assert len(node.waiting) <= 4


def test_no_frame_comes_hard_after_another_nodes_even_on_exit(rig):
    nodes = [TimedNode(address, gap_ms=30) for address in range(3)]
    lamps = cleared(rig, *nodes)
    rig.stop()
    assert (lamps(), [node.dropped for node in nodes]) == (RED, [0, 0, 0])


@pytest.mark.parametrize(("outputs", "replies"), [(1, 0), (3, 3)])
def test_the_last_outputs_are_sent_until_they_are_confirmed(rig, capsys, outputs, replies):
    node = TimedNode(0)
    lamps = cleared(rig, node)
    node.outputs_to_lose, node.replies_to_lose = outputs, replies
    rig.stop()
    assert lamps() == RED
    assert "confirm" not in capsys.readouterr().err


def test_an_exit_that_is_not_confirmed_ends_in_time_and_says_so(rig, capsys):
    node = TimedNode(0)
    cleared(rig, node)
    node.unplugged, began = True, rig.now
    rig.stop()
    assert rig.now - began < 6000
    assert "node 0 did not confirm its last outputs" in capsys.readouterr().err
