"""JMRI's signal logic shows which way a head faces, where its anchor says the other."""

from xml.etree.ElementTree import SubElement

import pytest

from tests.support.jmri_panels import JmriFile
from wayside.jmri.notes import Assumption

WEST, EAST = "CS1001", "CS1002"
AS_ATTACHED, TURNED = {"E": 1, "W": -1}, {"E": -1, "W": 1}


@pytest.mark.parametrize(
    ("watched", "ways", "topic"),
    [
        ({"E": [EAST], "W": [WEST]}, AS_ATTACHED, None),
        ({"E": [WEST, EAST]}, AS_ATTACHED, None),
        ({"E": [WEST], "W": [EAST]}, TURNED, Assumption.SIGNAL_TURNED),
        ({"W": [EAST]}, TURNED, Assumption.SIGNAL_TURNED),
        ({"E": [WEST], "W": [WEST]}, AS_ATTACHED, Assumption.SIGNAL_IN_DOUBT),
    ],
)
def test_a_head_faces_the_block_that_its_logic_watches(tmp_path, watched, ways, topic):
    file = JmriFile()
    panel = file.panel()
    anchor = panel.point(300, 0, eastboundsignal=file.head("E"), westboundsignal=file.head("W"))
    panel.track(panel.point(0, 0), anchor, file.block("West"))
    panel.track(anchor, panel.point(600, 0), file.block("East"))
    table = SubElement(file.root, "signalelements")
    for head, sensors in watched.items():
        row = SubElement(table, "signalelement", signal=head)
        for sensor in sensors:
            SubElement(row, "sensorname").text = sensor
    imported = file.imported(tmp_path)
    assert {name: signal.way for name, signal in imported.plan.signals.items()} == ways
    for each in (Assumption.SIGNAL_TURNED, Assumption.SIGNAL_IN_DOUBT):
        assert imported.notes.of(each) == ["W", "E"] * (each is topic)
