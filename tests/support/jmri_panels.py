"""Builds small JMRI files, in the format of today or in that of 2008."""

from xml.etree.ElementTree import Element, SubElement, tostring

from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.load import load_district
from wayside.jmri.importer import import_district, write_files

KINDS = ["RH_TURNOUT", "LH_TURNOUT", "WYE_TURNOUT", "DOUBLE_XOVER", "RH_XOVER", "LH_XOVER"]
KINDS += ["SINGLE_SLIP", "DOUBLE_SLIP"]
POINT_KINDS = ["ANCHOR", "END_BUMPER", "EDGE_CONNECTOR"]
PORT_TYPES = {"layoutturnout": ("TURNOUT", 2), "levelxing": ("LEVEL_XING", 6)}
PORT_TYPES["layoutSlip"] = ("SLIP", 21)
DOUBLE_SLIP_STATES = {"A-C": "CC", "B-D": "TT", "A-D": "CT", "B-C": "TC"}
SINGLE_SLIP_STATES = {"A-C": "CT", "B-D": "TC", "A-D": "TT"}


def _add(parent, tag, **attributes):
    kept = {key: str(value) for key, value in attributes.items() if value not in (None, "")}
    return SubElement(parent, tag, kept)


class JmriFile:
    def __init__(self, old=False):
        self.old = old
        self.root = Element("layout-config")
        self._tables = {}

    def _bean(self, table, tag, system_name, user_name, **attributes):
        if table not in self._tables:
            self._tables[table] = SubElement(self.root, table)
        names = {"systemName": system_name, "userName": user_name}
        row = _add(self._tables[table], tag, **attributes, **(names if self.old else {}))
        for key, name in () if self.old else names.items():
            SubElement(row, key).text = name
        return user_name

    def _next(self, table, prefix):
        return f"{prefix}{len(self._tables.get(table, ())) + 1}"

    def _address(self, kind, name):
        """The next bit of C/MRI node 1, for a sensor (S) or a turnout (T)."""
        table = self._tables.get("sensors" if kind == "S" else "turnouts", ())
        return f"C{kind}{1001 + len(table)}"

    def block(self, name, length_mm=0, sensor=True):
        address = self._address("S", name) if sensor else None
        if sensor:
            self._bean("sensors", "sensor", address, "")
        self._bean("blocks", "block", self._next("blocks", "IB"), name, length=length_mm)
        system_name = self._next("layoutblocks", "ILB")
        return self._bean("layoutblocks", "layoutblock", system_name, name, occupancysensor=address)

    def turnout(self, name):
        return self._bean("turnouts", "turnout", self._address("T", name), name)

    def head(self, name):
        kind = {"class": "jmri.implementation.configurexml.VirtualSignalHeadXml"}
        return self._bean(
            "signalheads", "signalhead", self._next("signalheads", "IH"), name, **kind
        )

    def mast(self, name, *heads):
        within = "".join(f"({self.head(each)})" for each in heads)
        return self._bean("signalmasts", "signalmast", f"IF$shsm:basic:one-low{within}", name)

    def panel(self, name="Attic"):
        return PanelDrawing(_add(self.root, "LayoutEditor", name=name), self.old)

    def write(self, folder):
        path = folder / "panel.xml"
        path.write_bytes(tostring(self.root, encoding="utf-8", xml_declaration=True))
        return path

    def imported(self, folder, **options):
        return import_district(self.write(folder), "attic", **options)

    def designed(self, folder, method="ctc"):
        write_files(folder / "attic", self.imported(folder).files, force=False)
        write_design(str(folder / "attic"), design, method)
        return load_district(str(folder / "attic"))


class PanelDrawing:
    """A place to which track is joined is an element and a port's letter, or "" for a point."""

    def __init__(self, element, old):
        self.element, self._old = element, old

    def _part(self, tag, prefix, **attributes):
        ident = f"{prefix}{len(self.element.findall(tag)) + 1}"
        children = {key: attributes.pop(key) for key in list(attributes) if key.endswith("Mast")}
        part = _add(self.element, tag, ident=ident, **attributes)
        for key, text in children.items():
            SubElement(part, key).text = text
        return part

    def point(self, x, y, kind="ANCHOR", **attributes):
        kind = POINT_KINDS.index(kind) + 1 if self._old else kind
        return self._part("positionablepoint", "A", type=kind, x=x, y=y, **attributes), ""

    def bumper(self, x, y, **attributes):
        return self.point(x, y, "END_BUMPER", **attributes)

    def _kind(self, kind):
        return KINDS.index(kind) + 1 if self._old else kind

    def turnout(self, x, y, kind="RH_TURNOUT", way=1, **attributes):
        """Its ports, from A. With `way` 1, A is on the left."""
        crossover = kind.endswith("XOVER")
        rise = {"LH_TURNOUT": -10}.get(kind, 10)
        at = {"xb": x + 20 * way, "yb": y - 10 * (crossover or kind == "WYE_TURNOUT")}
        at |= {"xc": x + 20 * way, "yc": y + rise, "xcen": x, "ycen": y}
        part = self._part("layoutturnout", "TO", type=self._kind(kind), **at | attributes)
        return [(part, port) for port in "abcd"[: 3 + crossover]]

    def _cross(self, tag, prefix, x, y, **attributes):
        at = {"xcen": x, "ycen": y, "xa": x - 20, "ya": y - 10, "xb": x - 20, "yb": y + 10}
        return self._part(tag, prefix, **at, **attributes)

    def crossing(self, x, y, **attributes):
        part = self._cross("levelxing", "X", x, y, **attributes)
        return [(part, port) for port in "abcd"]

    def slip(self, x, y, turnouts, states, **attributes):
        """`states` has C or T for each of the two turnouts, for each way through."""
        kind = self._kind("DOUBLE_SLIP" if "B-C" in states else "SINGLE_SLIP")
        part = self._cross("layoutSlip", "SL", x, y, slipType=kind, **attributes)
        for key, name in zip(("turnout", "turnoutB"), turnouts, strict=False):
            SubElement(part, key).text = name
        table = SubElement(part, "states")
        for way, letters in states.items():
            row = SubElement(table, way)
            for key, letter in zip(("turnout", "turnoutB"), letters, strict=True):
                SubElement(row, key).text = {"C": "2", "T": "4"}[letter]
        return [(part, port) for port in "abcd"]

    def track(self, start, end, block=None, **attributes):
        segment = self._part("tracksegment", "T", blockname=block, **attributes)
        for side, (part, port) in zip("12", (start, end), strict=True):
            segment.set(f"connect{side}name", part.get("ident"))
            if port:
                word, first = PORT_TYPES[part.tag]
                kind = first + "abcd".index(port) if self._old else f"{word}_{port.upper()}"
            else:
                kind, port = 1 if self._old else "POS_POINT", 1 + ("connect1name" in part.attrib)
            segment.set(f"type{side}", str(kind))
            part.set(f"connect{port}name", segment.get("ident"))
        return segment

    def add(self, tag, **attributes):
        return _add(self.element, tag, **attributes)


def oval(old=False, file=None):
    """An oval with a passing siding and a spur, with detectors and signals."""
    file = file or JmriFile(old)
    panel, main = file.panel(), {"mainline": "yes"}

    def end_of_siding(x, way, side):
        heads = {"signala1name": "upper", "signala2name": "lower"}
        heads |= {"signalb1name": "main", "signalc1name": "siding"}
        heads = {key: file.head(f"{side} {name}") for key, name in heads.items()}
        block, turnout = file.block(f"{side} OS"), file.turnout(f"{side} end")
        return panel.turnout(x, 50, way=way, turnoutname=turnout, blockname=block, **heads)

    west, east = end_of_siding(200, 1, "West"), end_of_siding(500, -1, "East")
    back = file.block("Back")
    spur = panel.turnout(350, 250, turnoutname=file.turnout("Mill"), blockname=back)
    panel.track(west[1], east[1], file.block("Town main"), **main)
    panel.track(west[2], east[2], file.block("Town siding"))
    panel.track(spur[2], panel.bumper(480, 260), file.block("Mill spur", sensor=False))
    for throat, x, port, side in ((west[0], 100, spur[0], "West"), (east[0], 600, spur[1], "East")):
        top, bottom, block = panel.point(x, 50), panel.point(x, 250), file.block(f"{side} curve")
        arc = {"arc": "yes", "circle": "yes", "angle": 180, "flip": "yes" if x < 300 else "no"}
        panel.track(throat, top, block, **main)
        panel.track(top, bottom, block, **main, **arc)
        panel.track(bottom, port, back, **main)
    return file
