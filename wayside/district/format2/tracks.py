"""Reads the items of one track into a draft."""

import re
from collections.abc import Callable
from difflib import get_close_matches

from wayside.district.format2.drafts import (
    Draft,
    DraftCrossing,
    DraftEnd,
    DraftPiece,
    DraftStand,
    DraftSwitch,
)
from wayside.district.format2.words import Item, Word
from wayside.district.limits import check_road_length
from wayside.district.settings import setting_value
from wayside.errors import InputError, Problems, suggest
from wayside.text import checked_name, one_of
from wayside.track.plan import METHODS, UNSIGNALLED, WAY_NAMES, DrawnPoint
from wayside.units import TIME_MS, length_m, speed_mps

_NUMBER = r"\s*([-+]?(?:\d{1,9}(?:\.\d*)?|\.\d+))\s*"
_COORDINATES = re.compile(rf"\({_NUMBER},{_NUMBER}(,\s*jump\s*)?\)", re.IGNORECASE)
ITEM_WORDS = {"track", "switch", "signal", "location", "diamond", "slip", "signalling"}
ITEM_WORDS |= {"from", "to", "exit", "bumper"}
"""The words that begin an item. A track circuit with such a name is written after `track`."""

_METHODS = (*METHODS, UNSIGNALLED)
_HEADING = ("loop", "one-way", "typical", "beside", *_METHODS)
_ENDINGS = ("power", "hand", "as", "permissive", "lamps", "at", "floating", "with")
_LAMPS = "GYR"


def read_track(
    name: Word, heading: list[Item], items: list[Item], scale: float, problems: Problems
) -> Draft:
    reader = _TrackReader(Draft(name), scale)
    for read, listed in ((reader.heading, heading), (reader.item, items)):
        for item in listed:
            with problems:
                read(item)
    return reader.draft


class _TrackReader:
    def __init__(self, draft: Draft, scale: float) -> None:
        self.draft = draft
        self._scale = scale
        self._order = 0
        """Of the item in hand. Coordinates are not counted."""
        self._open_stand: tuple[DraftStand, int] | None = None
        """The last stand, and the order of the last item that was a part of it."""
        self._readers: dict[str, Callable[[Item], None]] = {
            "track": self._named_piece,
            "switch": self._switch,
            "signal": self._signal,
            "location": self._location,
            "diamond": self._crossing,
            "slip": self._crossing,
            "from": self._join,
            "to": self._join,
            "exit": self._end,
            "bumper": self._end,
            "signalling": self._signalling,
        }

    def heading(self, item: Item) -> None:
        draft = self.draft
        if item.take("loop"):
            draft.loop = True
        elif item.take("one-way"):
            if not (way := item.way()):
                raise InputError("write 'one-way east' or 'one-way west'", item.place)
            draft.one_way = way
        elif item.take("typical"):
            draft.typicals = _typicals(item)
        elif item.take("beside"):
            draft.beside = item.name("a track")
        elif item.take("signalling") or item.peek().key in _METHODS:
            self._set_method(item)
        elif item.peek().text[0].isdigit():
            draft.speed_mps = speed_mps(*item.quantity("a speed"))
        else:
            choices = "write loop, a speed such as 40 mph, one-way east, ctc, or typical NAME"
            hint = suggest(item.peek().text, _HEADING, choices)
            raise InputError(f"'{item}' cannot stand before the colon{hint}", item.place)
        item.finish()

    def item(self, item: Item) -> None:
        first = item.peek()
        if first.text[0] in "()":
            self._coordinates(item)
            return
        self._order += 1
        if last := self.draft.ends.get(1):
            raise InputError(
                f"track {self.draft.name.text} has already ended, at line {last.place.line}, "
                f"column {last.place.column}; move '{item}' before that, or to a track of its own",
                item.place,
            )
        if first.key in ITEM_WORDS:
            is_length = item.has_length(1) and not item.peek(1).text[-1].isalpha()
            if is_length and len(item.words) == 3 and first.key != "track":
                raise InputError(
                    f"'{first.text}' begins another kind of item; if you mean a track circuit of "
                    f"that name, write 'track {item}'",
                    item.place,
                )
            item.take(first.key)
            self._readers[first.key](item)
        elif item.has_length() and not (item.has_length(1) and first.text[-1].isalpha()):
            self._piece(item, ())
        elif item.has_length(1):
            self._refuse_spaced_thousands(item)
            self._named_piece(item)
        else:
            raise self._unknown(item)

    def _unknown(self, item: Item) -> InputError:
        first, second = item.peek(), item.peek(1)
        if first.key in _METHODS and not second.text:
            return InputError(
                f"write 'signalling {first.key}' for the track east of here, or put '{first.key}:' "
                "first for the whole track",
                item.place,
            )
        if first.key in _HEADING or item.has_speed():
            return InputError(
                f"'{item}' is said of a whole track, so write it first and put a colon after it: "
                '"loop, 40 mph: ..."',
                item.place,
            )
        if first.key in ("single", "double") and second.key == "slip":
            return InputError("write 'slip NAME' here, and say its kind in [slip]", item.place)
        if first.key in _ENDINGS:
            return InputError(f"'{item}' ends the item before it; take out the comma", item.place)
        example = "2 m" if self._scale != 1 else "800 ft"
        meant = get_close_matches(first.key[:20], self._readers, n=1, cutoff=0.75)
        if meant and not item.has_length(1):
            return InputError(f"cannot read '{item}'; did you mean {meant[0]}?", item.place)
        number = second if second.text else first
        if number.text[0].isdigit() and (second.text or first.text[-1].isdigit()):
            return InputError(
                f"cannot read the length in '{item}'; write a number and its unit, such as "
                f"{example} (the units are mm, cm, m, km, in, ft, yd and mi)",
                number.place,
            )
        return InputError(
            f"cannot read '{item}'; write a track circuit and its length, as in '1T {example}', "
            f"or begin with one of: {', '.join(self._readers)}",
            item.place,
        )

    def _refuse_spaced_thousands(self, item: Item) -> None:
        if re.match(r"\d{1,3} \d{3}\b", str(item)):
            raise InputError(
                f"'{item}' can be read in two ways; write '{str(item).replace(' ', '', 1)}' for "
                f"track with no circuit, or 'track {item}' for track circuit {item.peek().text}",
                item.place,
            )

    def _named_piece(self, item: Item) -> None:
        self._piece(item, (item.name("a track circuit"),))

    def _piece(self, item: Item, tracks: tuple[Word, ...]) -> None:
        draft, at, floating_at = self.draft, None, None
        west = draft.length_m
        east = west + length_m(*item.quantity("its length"), self._scale)
        check_road_length(east, item.place)
        while tracks and not item.done:
            if len(tracks) == 1 and item.take("floating"):
                tracks += (item.name("a floating track circuit"),)
            elif at is None and item.take("at"):
                at = item.name("a location")
            elif len(tracks) > 1 and floating_at is None and item.take("at"):
                floating_at = item.name("a location")
            else:
                item.finish("write 'at LOCATION' or 'floating NAME'")
        item.finish("write a track circuit's name before its length")
        draft.pieces.append(DraftPiece(west, east, tracks, at, floating_at))
        draft.length_m = east

    def _switch(self, item: Item) -> None:
        switch = DraftSwitch(item.name("the switch"), self.draft.length_m, self._order)
        self.draft.switches.append(switch)
        while not item.done:
            if item.take("power"):
                switch.power = True
            elif item.take("hand"):
                switch.hand = True
            elif switch.worked_as is None and item.take("as"):
                switch.worked_as = item.name("the switch that it is worked as")
            elif switch.at is None and item.take("at"):
                switch.at = item.name("a location")
            else:
                item.finish("write 'power', 'hand', 'as SWITCH' or 'at LOCATION'")

    def _signalling(self, item: Item) -> None:
        self._order -= 1
        self._set_method(item)
        item.finish()

    def _set_method(self, item: Item) -> None:
        text, place = item.word(f"one of {', '.join(_METHODS)}")
        method = one_of(text, _METHODS, "method of signalling", place)
        first = self.draft.signalling.setdefault(self.draft.length_m, method)
        if first != method:
            raise InputError(f"the track from here is {first} already; take one out", place)

    def _crossing(self, item: Item) -> None:
        kind = item.words[0].key
        name, draft = item.name(f"the {kind}"), self.draft
        is_slip = kind == "slip"
        known_as = item.name("a crossing") if not is_slip and item.take("as") else None
        draft.crossings.append(DraftCrossing(name, draft.length_m, self._order, is_slip, known_as))
        item.finish()

    def _join(self, item: Item) -> None:
        side = -1 if item.words[0].key == "from" else 1
        if item.peek(1).text:
            item.take("switch")
        end = DraftEnd("switch", item.place, item.name("a switch"), item.way())
        item.finish("write 'eastward' or 'westward'")
        if side < 0 and self._order > 1:
            raise InputError(
                f"'{item}' must be the first item of its track; a track ends with 'to'", item.place
            )
        if side > 0 and self._order == 1:
            raise InputError(
                f"'{item}' must be the last item of its track; a track begins with 'from'",
                item.place,
            )
        self._set_end(side, end)

    def _end(self, item: Item) -> None:
        if item.words[0].key == "exit":
            end = DraftEnd("exit", item.place, None if item.done else item.name("the exit"))
        else:
            end = DraftEnd("bumper", item.place)
        item.finish()
        self._set_end(-1 if self._order == 1 else 1, end)

    def _set_end(self, side: int, end: DraftEnd) -> None:
        if self.draft.loop:
            raise InputError(
                "a loop has no ends; put a switch here, and begin another track from it", end.place
            )
        self.draft.ends[side] = end

    def _coordinates(self, item: Item) -> None:
        word = item.word("coordinates")
        if not (match := _COORDINATES.fullmatch(word.text)):
            raise InputError("write coordinates as two numbers: (120, 40)", word.place)
        self.draft.drawn.append(DrawnPoint(self.draft.length_m, float(match[1]), float(match[2])))
        if match[3]:
            self.draft.jumps.append(len(self.draft.drawn) - 1)
        item.finish()

    def _location(self, item: Item) -> None:
        written = DraftStand(self.draft.length_m, self._order, item.place, item.name("a location"))
        while not item.done:
            if not _take_circuits(item, written, (1, -1)):
                item.finish("write 'typical NAME' or 'with NAME = VALUE'")
        self._add_stand(written)

    def _signal(self, item: Item) -> None:
        names = item.names("the signal")
        if not (way := item.way()):
            start = f"signal {item.words[1].text[:60]}"
            raise InputError(
                f"say which trains it governs: '{start} east' for those going east, or "
                f"'{start} west'",
                item.peek().place,
            )
        written = DraftStand(self.draft.length_m, self._order, item.place, signals={way: names})
        while not item.done:
            if item.take("permissive"):
                written.permissive.add(way)
            elif not written.heads and item.take("lamps"):
                written.heads[way] = _heads(item)
            elif written.location is None and item.take("at"):
                written.location = item.name("a location")
            elif not item.take("absolute") and not _take_circuits(item, written, (way,)):
                item.finish("write 'permissive', 'lamps', 'at LOCATION', 'typical NAME' or 'with'")
        self._add_stand(written)

    def _add_stand(self, written: DraftStand) -> None:
        """Signals and locations that are written one after another stand together."""
        site, order = self._open_stand or (written, 0)
        locations = {each.location.key for each in (site, written) if each.location}
        if site is written or order != self._order - 1 or len(locations) > 1:
            self.draft.sites.append(written)
            self._open_stand = written, self._order
            return
        self._open_stand = site, self._order
        for way in site.signals.keys() & written.signals.keys():
            heads = "/".join(name.text for name in (*site.signals[way], *written.signals[way]))
            raise InputError(
                f"a signal for trains going {WAY_NAMES[way]} stands here already; write the heads "
                f"of one mast as 'signal {heads} {WAY_NAMES[way]}'",
                written.place,
            )
        for key, value in written.settings.items():
            if site.settings.setdefault(key, value) != value:
                raise InputError(
                    f"{key} has another value at this spot already; give it once", written.place
                )
        site.location = site.location or written.location
        site.permissive |= written.permissive
        # What a signal says of its own way counts before what its location says of both.
        first, last = (site, written) if written.signals else (written, site)
        site.typicals = first.typicals | last.typicals
        site.signals |= written.signals
        site.heads |= written.heads


def _heads(item: Item) -> tuple[str, ...]:
    text, place = item.word("the lamps of each head, such as GYR/YR")
    heads = text.upper().split("/")
    if len(heads) > 2:
        raise InputError("a mast has one head or two: 'lamps GYR' or 'lamps GYR/YR'", place)
    for head in heads:
        if not head or set(head) - set(_LAMPS) or len(set(head)) < len(head):
            raise InputError(
                f"cannot read the lamps {text[:40]!r}; write G, Y and R at most once for each "
                "head, with / between the heads: 'lamps GYR/YR'",
                place,
            )
        if "R" not in head:
            raise InputError(f"head {head} cannot show stop; each head needs a red lamp, R", place)
    return tuple("".join(lamp for lamp in _LAMPS if lamp in head) for head in heads)


def _typicals(item: Item) -> tuple[str, ...]:
    if item.take("none"):
        return ()
    text, place = item.word("the name of a typical, or 'none'")
    return tuple(checked_name(name.removesuffix(".circuit"), place) for name in text.split("/"))


def _take_circuits(item: Item, site: DraftStand, ways: tuple[int, ...]) -> bool:
    """Takes `typical ...` or `with ...`, if one of them is next."""
    if not site.typicals and item.take("typical"):
        site.typicals = dict.fromkeys(ways, _typicals(item))
        return True
    if not item.take("with"):
        return False
    while True:
        key = item.name("a parameter")
        if not item.take("="):
            raise InputError(f"give it a value: 'with {key.text} = VALUE'", key.place)
        if key.key in site.settings:
            raise InputError(f"{key.text} is given twice; take one out", key.place)
        text, place = item.word("its value")
        if text[0].isdigit() and item.peek().key in TIME_MS and item.peek(1).text != "=":
            text += item.word("a unit").text
        if "/" in text:
            members = (checked_name(name, place) for name in text.split("/") if name)
            site.settings[key.key] = tuple(members)
        else:
            flag = {"true": "yes", "false": ""}.get(text.casefold())
            site.settings[key.key] = setting_value(text, place) if flag is None else flag
        if item.peek(1).text != "=":
            return True
