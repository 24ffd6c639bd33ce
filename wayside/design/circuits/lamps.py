"""The lamps of a signal, and the relays that prove what it shows."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from wayside.aspects import ASPECT_TABLE, Speed
from wayside.design.circuits.cases import CircuitGroup
from wayside.design.circuits.contacts import (
    CLOSED,
    OPEN,
    Contacts,
    back,
    only_if,
    parallel,
    series,
)
from wayside.design.indications import (
    ADVANCE,
    APPROACH,
    APPROACH_DIVERGING,
    CLEAR,
    DIVERGING_APPROACH,
    DIVERGING_CLEAR,
    RESTRICTING,
    STOP,
    Indications,
)
from wayside.design.model import DesignedSignal
from wayside.design.naming import stem


class Controls(NamedTuple):
    """The relays that choose a signal's aspect. One that it has no need of is OPEN."""

    straight: str = OPEN
    diverging: str = OPEN
    restricting: Contacts = OPEN
    next_clear: Contacts = OPEN
    next_not_clear: Contacts = CLOSED
    """With `next_clear`, whether a train may come to the next signal at full speed."""
    warning: str = OPEN
    """A polar relay: normal for a diverging route at the next signal, reverse for medium speed."""

    def warns(self, polarity: str) -> Contacts:
        polar = only_if(self.warning != OPEN, f"{self.warning} {polarity}")
        return series(self.straight, self.next_not_clear, self.warning, polar)


def head_stem(signal: DesignedSignal, own: Indications, number: int) -> str:
    return stem(signal.name) + "AB"[number] * (len(own.heads) > 1)


def proof(signal: DesignedSignal, own: Indications, controls: Controls, speed: Speed) -> Contacts:
    """Closed while it truly shows an aspect that lets a train come up to it at this speed."""
    start, top = stem(signal.name), head_stem(signal, own, 0)
    lower = head_stem(signal, own, len(own.heads) - 1)
    # An aspect that tells the rear no less than a worse one does needs no proof of its own.
    proofs = {
        APPROACH: series(controls.straight, f"{top}LOR"),
        CLEAR: f"{top}GLOR",
        ADVANCE: series(f"{start}AAR", f"{start}FPR", f"{start}FBR", f"{top}LOR"),
        DIVERGING_APPROACH: series(controls.diverging, f"{top}LOR", f"{lower}LOR"),
        DIVERGING_CLEAR: f"{lower}GLOR",
    }
    for plain in (APPROACH, DIVERGING_APPROACH):
        if own.tells.get(plain) is speed:
            return proofs[plain]
    return parallel(*(each for name, each in proofs.items() if own.tells.get(name) is speed))


def add_lamps(
    sheet: CircuitGroup, signal: DesignedSignal, own: Indications, controls: Controls
) -> None:
    _Lamps(sheet, signal, own, controls).add()


class _Lamps:
    def __init__(
        self, sheet: CircuitGroup, signal: DesignedSignal, own: Indications, controls: Controls
    ) -> None:
        self._sheet, self._signal, self._own, self._controls = sheet, signal, own, controls
        self._start = stem(signal.name)
        self._heads = [head_stem(signal, own, number) for number in range(len(own.heads))]

    def add(self) -> None:
        sheet, own, controls, name = self._sheet, self._own, self._controls, self._signal.name
        self._add_mast()
        # A mast that lacks the lamp for an aspect shows restricting in its place.
        no_top = series(controls.straight, self._lacks(APPROACH, CLEAR))
        no_lower = series(controls.diverging, self._lacks(DIVERGING_APPROACH, DIVERGING_CLEAR))
        restricting = advance = OPEN
        if RESTRICTING in own.tells:
            wanted = parallel(controls.restricting, no_top, no_lower)
            meaning = f"Signal {name} is to show restricting"
            restricting = sheet.relay(f"{self._start}COR", meaning, wanted)
        if ADVANCE in own.tells:
            meaning = f"Signal {name} is to show advance approach, as the next block is short"
            advance = sheet.relay(f"{self._start}AAR", meaning, controls.warns("reverse"))
        if (wanted := parallel(restricting, advance)) != OPEN:
            sheet.add("flasher", signal=self._start, name=name, wanted=wanted)
        yellow, green = self._colours(0, controls.straight, APPROACH, CLEAR)
        red = series(parallel(back(controls.straight), no_top), self._flashing(restricting))
        self._add_head(0, red, series(yellow, self._flashing(advance)), green)
        if own.heads[1:]:
            self._add_lower_head(no_lower)
        if (proved := proof(self._signal, own, controls, Speed.TRACK)) != OPEN:
            sheet.add("proceed-check", signal=self._start, name=name, proved=proved)

    def _add_lower_head(self, lacking: Contacts) -> None:
        """It leaves red only under a lit top head, or it might be taken for that."""
        controls, lit = self._controls, f"{self._heads[0]}LOR"
        yellow, green = self._colours(1, controls.diverging, DIVERGING_APPROACH, DIVERGING_CLEAR)
        red = parallel(back(controls.diverging), lacking)
        if APPROACH_DIVERGING in self._own.tells:
            yellow = parallel(yellow, controls.warns("normal"))
            unwarned = back(controls.warning), f"{controls.warning} reverse"
            red = series(red, parallel(back(controls.straight), controls.next_clear, *unwarned))
        self._add_head(1, parallel(back(lit), red), series(lit, yellow), series(lit, green))

    def _lacks(self, yellow: str, green: str) -> Contacts:
        tells = self._own.tells
        return only_if(
            yellow not in tells, self._controls.next_not_clear if green in tells else CLOSED
        )

    def _colours(self, head: int, relay: str, yellow: str, green: str) -> tuple[Contacts, Contacts]:
        tells, controls = self._own.tells, self._controls
        caution = parallel(controls.next_not_clear, f"{self._heads[head]}GOR")
        return (
            only_if(yellow in tells, series(relay, caution if green in tells else CLOSED)),
            only_if(green in tells, series(relay, controls.next_clear)),
        )

    def _flashing(self, wanted: str) -> Contacts:
        """With the flasher stuck either way, the lamp burns steadily."""
        start = self._start
        return parallel(back(wanted), f"/{start}FPR", f"/{start}FBR", f"{start}FL")

    def _add_head(self, number: int, red: Contacts, yellow: Contacts, green: Contacts) -> None:
        self._sheet.add(
            "head",
            head=self._heads[number],
            which=("the top head of ", "the lower head of ")[number] * bool(self._heads[1:])
            + f"signal {self._signal.name}",
            yellow=yellow != OPEN,
            green=green != OPEN,
            show_red=red,
            show_yellow=yellow,
            show_green=green,
        )

    def _add_mast(self) -> None:
        """Where the plan names each head, the top one is the mast, and the others repeat the
        aspects for which the lower head is lit."""
        names, pairs = self._signal.names, zip(self._heads, self._own.heads, strict=True)
        heads = [" ".join(f"{head}{colour}E" for colour in colours) for head, colours in pairs]
        for number, name in enumerate(names):
            aspects = (
                f"{STOP if number and len(ASPECT_TABLE[aspect].shows) < 2 else aspect} {lamps}"
                for aspect in reversed(self._own.tells)
                for lamps in self._displays(aspect)
            )
            own_heads = [] if number else heads
            self._sheet.add(
                "mast", name=name, heads=", ".join(own_heads), aspects=", ".join(aspects)
            )

    def _displays(self, aspect: str) -> Iterator[str]:
        """A lower red may be out. A yellow burns for a moment beside a green that is replaced."""
        shows, choices = ASPECT_TABLE[aspect].shows, []
        for number, head in enumerate(self._heads):
            if shows[number:]:
                light = shows[number]
                lamp = f"{'flashing ' * light.flashing}{head}{light.colour[0].upper()}E"
                both = aspect in (APPROACH, DIVERGING_APPROACH) and light.colour == "yellow"
                choices.append(
                    [lamp, *[f"{lamp} {head}GE"] * (both and "G" in self._own.heads[number])]
                )
            else:
                choices.append([f"{head}RE", *[""] * (aspect != STOP)])
        return (" ".join(filter(None, lamps)) for lamps in product(*choices))
