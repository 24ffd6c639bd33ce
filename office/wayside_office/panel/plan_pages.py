"""What the Circuits tab can show: a location's circuits, those of one part, or a source file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from wayside.circuit.model import Post, Run, kind_of, name_of
from wayside.district.model import District
from wayside.district.sources import DESIGN_FILE, DISTRICT_FILE, design_file_name
from wayside.drawing import svg, symbols
from wayside.drawing.figure import CircuitFigures
from wayside.drawing.ladder import lay_out
from wayside.drawing.references import CrossReferences, contact_kind, relay_kind
from wayside.errors import Place
from wayside.explain.plain_names import plain_name
from wayside.text import spelling, tidied
from wayside_office.panel.view import Json

CIRCUITS_AT_ONCE = 100
MOST_CONTACTS = 500
"""In the list of one part's contacts."""
MARGIN = 4


def file_key(district: District, shown: str) -> str | None:
    """The name in `district.files` of the file that a place names."""
    name = tidied(Path(shown).name)
    if district.path and name == tidied(district.path.name):
        return DISTRICT_FILE
    if district.path and name.casefold() == design_file_name(district.path).casefold():
        return DESIGN_FILE
    return spelling(name, district.files)


def source_link(district: District, place: Place) -> Json | None:
    key = file_key(district, place.file)
    return {"file": key, "name": Path(place.file).name, "line": place.line} if key else None


def source_page(district: District, location: str, file: str) -> Json:
    """`file` is one of `district.files`. Nothing is read from disk."""
    page: Json = {"file": file, "name": file, "text": district.files[file], "installed": []}
    for shown, places in district.installed_by.get(location, {}).items():
        if file_key(district, shown) == file:
            lines = dict.fromkeys(Place(place.file, place.line) for place in places)
            page |= {"name": shown, "installed": [source_link(district, each) for each in lines]}
        elif file_key(district, places[0].file) == file:
            page["name"] = places[0].file
    return page


@dataclass
class PlanPage:
    """Draws one page for a browser, and keeps the figures so that their states can follow."""

    district: District
    references: Mapping[str, CrossReferences]
    """For each location that is on the page."""
    width: int
    figures: dict[str, CircuitFigures] = field(default_factory=dict)

    def location(self, location: str, words: str, around: int) -> Json:
        """Of the circuits that have these words, the share that holds number `around`."""
        found = self.references[location].matching(words)
        starts = found[::CIRCUITS_AT_ONCE]
        share = max(0, sum(start <= around for start in starts) - 1)
        numbers = found[share * CIRCUITS_AT_ONCE :][:CIRCUITS_AT_ONCE]
        ends = [*found[CIRCUITS_AT_ONCE - 1 : -1 : CIRCUITS_AT_ONCE], *found[-1:]]
        return {
            "sections": [self._section(location, "", numbers)],
            "shares": list(zip(starts, ends, strict=True)),
            "share": share,
        }

    def line(self, name: str, around: int) -> Json:
        line, part = self.district.lines[name], f"line {name}"
        ends = (("Fed at", line.feeder), ("Received at", line.receiver))
        return {
            "plain": plain_name(self.district, line.receiver, part),
            "sections": [
                self._section(at, f"{words} {at}", self._circuits(at, part, around))
                for words, at in ends
            ],
        }

    def part(self, location: str, subject: str, around: int) -> Json:
        references = self.references[location]
        circuits, kind, name = references.circuits, kind_of(subject), name_of(subject)
        section = self._section(location, "", self._circuits(location, subject, around))
        if track := references.rails.get(subject):
            coil = tuple(load for _, load in circuits.loads_of(subject)[:1])
            purpose = f"The rails of track circuit {track} feed its coil. A train shunts them."
            section["figures"].insert(0, self._figure(location, coil, name, purpose))
        place = references.declared.get(subject)
        contacts = references.contacts(subject)
        return {
            "plain": plain_name(self.district, location, subject),
            "kind": relay_kind(circuits.relays[name]) if kind == "relay" else "",
            "sections": [section],
            "declared": place and source_link(self.district, place),
            "loads": [
                source_link(self.district, each.item.place)
                for each in references.loads(subject)[:CIRCUITS_AT_ONCE]
            ],
            "contactCount": len(contacts),
            "contacts": [
                {
                    "number": each.number,
                    "kind": contact_kind(each.item),
                    "part": each.item.part,
                    "closedIn": sorted(each.item.closed_in),
                    "title": references.title(each.number),
                    "purpose": references.written[each.number].purpose,
                    "feeds": references.fed_by(each.number),
                    "source": source_link(self.district, each.item.place),
                }
                for each in contacts[:MOST_CONTACTS]
            ],
        }

    def _circuits(self, location: str, subject: str, around: int) -> list[int]:
        """If its network is too large to show, its own circuits and those nearest to `around`."""
        references = self.references[location]
        own = {each.number for each in references.loads(subject)}
        numbers = references.circuits_of(subject)
        numbers.sort(key=lambda number: (number not in own, abs(number - around)))
        return sorted(numbers[:CIRCUITS_AT_ONCE])

    def _section(self, location: str, heading: str, numbers: Iterable[int]) -> Json:
        references, figures = self.references[location], []
        prefix = f"{len(self.figures)}."
        self.figures[location] = CircuitFigures(self.district, location, prefix)
        for number in numbers:
            written = references.written[number]
            figure = self._figure(location, written.run, references.title(number), written.purpose)
            source = source_link(self.district, written.place)
            figures.append(figure | {"number": number, "source": source})
        return {"location": location, "heading": heading, "figures": figures}

    def _figure(self, location: str, run: Run, title: str, purpose: str) -> Json:
        figures, root, fuse = self.figures[location], svg.sheet("plan"), Element("fuse")
        block, top = lay_out(run, self.width - 2 * MARGIN), MARGIN + symbols.ABOVE
        for item, group in figures.draw(svg.group(root, (MARGIN, top)), block):
            if "data-part" in group.attrib:
                group.set("data-subject", self.references[location].subject(item))
                if isinstance(item, Post):
                    symbols.add_target(group, item)
        figures.add_fuse(fuse, block)
        svg.finish(root, block.width + 2 * MARGIN, top + block.depth + symbols.BELOW + MARGIN)
        drawing = svg.markup(svg.sized(root))
        return {"title": title, "purpose": purpose, "fuse": fuse.get("data-id"), "drawing": drawing}
