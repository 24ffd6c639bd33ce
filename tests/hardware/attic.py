"""A JMRI file of an oval with a siding and a spur, wired to three C/MRI nodes on one bus."""

from collections import Counter
from xml.etree.ElementTree import SubElement

from tests.support.jmri_panels import JmriFile, oval
from tests.support.processes import wayside

_TRIPLE = "jmri.implementation.configurexml.TripleTurnoutSignalHeadXml"


class CmriFile(JmriFile):
    """Each end of the siding has a node, and all the rest is on a third. No switch has feedback."""

    def __init__(self):
        super().__init__()
        self._bits = Counter()

    def _address(self, kind, name):
        node = {"West": 0, "East": 1}.get(name.split()[0], 2)
        self._bits[kind, node] += 1
        return f"C{kind}{1000 * node + self._bits[kind, node]}"

    def head(self, name):
        lamps = {colour: self.turnout(f"{name} {colour}") for colour in ("green", "yellow", "red")}
        system_name = self._next("signalheads", "IH")
        self._bean("signalheads", "signalhead", system_name, name, **{"class": _TRIPLE})
        row = self._tables["signalheads"][-1]
        for colour, turnout in lamps.items():
            SubElement(row, "turnoutname", defines=colour).text = turnout
        return name


def import_attic(folder):
    """By the commands that its owner would give. Gives the district's folder."""
    wayside("import", oval(file=CmriFile()).write(folder), folder / "attic")
    wayside("design", folder / "attic", "--signalling", "ctc")
    return folder / "attic"
