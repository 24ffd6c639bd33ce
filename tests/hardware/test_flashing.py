from tests.hardware.rig import TimedNode, through


@through("node", "gateway")
def test_a_pin_blinks_while_its_lamp_is_flashing(rig, pins):
    rig.start('output = [{ part = "lamp XE", pin = 17 }, { part = "relay FL down", pin = 18 }]')

    def levels():
        return bool(pins(17).state), bool(pins(18).state)

    assert rig.run(2000, levels) == [(False, True)]
    rig.lever("8", "reverse")
    rig.run(2250)
    assert rig.run(2000, levels) == [(True, False), (False, True)] * 2 + [(True, False)]
    rig.lever("8", "normal")
    rig.run(2000)
    assert rig.run(2000, levels) == [(False, True)]


@through("node", "gateway")
def test_a_cmri_bit_blinks(rig):
    node = TimedNode(0)
    rig.start('output = [{ part = "lamp XE", node = 0, bit = 1 }]', node)
    rig.lever("8", "reverse")
    rig.run(3350)
    assert rig.run(2000, lambda: node.outputs[0] & 1) == [1, 0, 1, 0, 1]
