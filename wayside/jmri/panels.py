"""Chooses which of a file's panels to import, and reads their free text."""

from collections import Counter
from typing import NamedTuple

from wayside.circuit.nodes import UnionFind
from wayside.district.labels import MAX_CAPTIONS, one_line
from wayside.district.model import Caption
from wayside.errors import InputError, Place
from wayside.jmri.curves import number
from wayside.jmri.document import Element
from wayside.jmri.junctions import JUNCTION_TAGS, signal_count
from wayside.jmri.network import Pixel
from wayside.jmri.notes import ImportNotes, Omission

MAX_PANELS = 200
MAX_TRACK_ELEMENTS = 10_000
_CAPTION_REACH = 80
"""In pixels. Text that is further from the track is a heading, or belongs to a button."""
_MEASURES = ("the most switches", "the most signals", "the most blocks", "the most track")


class PanelChoice(NamedTuple):
    panels: list[Element]
    """The one that was chosen, and then those that edge connectors link to it."""
    reason: str
    """Why it was chosen, if there was a choice to make."""


def title_of(panel: Element) -> str:
    return one_line(panel.get("name")) or "Layout"


def choose_panels(root: Element, wanted: str | None, notes: ImportNotes) -> PanelChoice:
    panels = [panel for panel in root.all("LayoutEditor") if panel.first("tracksegment")]
    if not panels:
        raise InputError(
            "no Layout Editor panel in this file has any track; draw some in PanelPro, and store "
            "the file again",
            root.all("LayoutEditor")[0].place,
        )
    if len(panels) > MAX_PANELS:
        raise InputError(
            f"the file is over the limit of {MAX_PANELS} panels with track",
            panels[MAX_PANELS].place,
        )
    groups, reason = _linked(panels), ""
    if wanted is not None:
        named = _named(panels, wanted, root.file)
        group = next(group for group in groups if named in group)
        chosen = [named, *(panel for panel in group if panel is not named)]
    else:
        chosen, *others = sorted(groups, key=_size, reverse=True)
        if others:
            pairs = zip(_MEASURES, _size(chosen), _size(others[0]), strict=True)
            most = next((measure for measure, ours, theirs in pairs if ours > theirs), None)
            reason = f"it has {most}" if most else "it is the first of the largest"
    for panel in (panel for panel in panels if panel not in chosen):
        notes.add(Omission.PANEL, f'"{title_of(panel)}"')
    tags = ("tracksegment", *JUNCTION_TAGS)
    if sum(len(panel.all(*tags)) for panel in chosen) > MAX_TRACK_ELEMENTS:
        raise InputError(
            f"this panel is over the limit of {MAX_TRACK_ELEMENTS:,} track segments, turnouts and "
            "crossings",
            chosen[0].place,
        )
    return PanelChoice(chosen, reason)


def _named(panels: list[Element], wanted: str, file: str) -> Element:
    wanted = one_line(wanted)
    found = [panel for panel in panels if title_of(panel) == wanted]
    found += [panel for panel in panels if title_of(panel).casefold() == wanted.casefold()]
    if not found:
        titles = ", ".join(f'"{title_of(panel)[:60]}"' for panel in panels[:20])
        raise InputError(
            f'no panel with track is named "{wanted[:60]}"; choose from {titles}', Place(file)
        )
    return found[0]


def _linked(panels: list[Element]) -> list[list[Element]]:
    """Of two panels with one name, links lead to the first."""
    keys: dict[str, str] = {}
    for index, panel in enumerate(panels):
        keys.setdefault(panel.get("name"), str(index))
    joined = UnionFind()
    for index, panel in enumerate(panels):
        for point in panel.all("positionablepoint"):
            if point.get("linkpointid") and point.get("linkedpanel") in keys:
                joined.join(str(index), keys[point.get("linkedpanel")])
    groups: dict[str, list[Element]] = {}
    for index, panel in enumerate(panels):
        groups.setdefault(joined.root(str(index)), []).append(panel)
    return list(groups.values())


def _size(panels: list[Element]) -> tuple[int, int, int, int]:
    """By each of the `_MEASURES`."""
    tags = ("tracksegment", "positionablepoint", *JUNCTION_TAGS)
    parts = [part for panel in panels for part in panel.all(*tags)]
    counts = Counter(part.tag for part in parts)
    return (
        counts["layoutturnout"] + counts["layoutSlip"],
        sum(map(signal_count, parts)),
        len({part.get("blockname") for part in parts} - {""}),
        counts["tracksegment"],
    )


def captions_of(panel: Element, low: Pixel, high: Pixel) -> list[Caption]:
    """The text that stands near the track, which lies between these corners."""
    captions = []
    for label in panel.all("positionablelabel"):
        text = one_line(label.attributes.get("text", ""))
        if text and label.get("hidden") != "yes":
            # JMRI gives the top left corner.
            size = number(label, "size", 12)
            x = number(label, "x", 0) + 0.28 * size * len(text)
            y = number(label, "y", 0) + 0.6 * size
            if max(low[0] - x, x - high[0], low[1] - y, y - high[1]) <= _CAPTION_REACH:
                captions.append(Caption(text, x, y))
    return captions[:MAX_CAPTIONS]
