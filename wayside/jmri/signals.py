"""Reads the signals that a panel attaches to its track."""

from math import dist

from wayside.jmri.beans import Bean, Beans
from wayside.jmri.curves import pixel
from wayside.jmri.document import Element
from wayside.jmri.junctions import THROWN, kind_of
from wayside.jmri.network import AttachedSignal, PanelNetwork, Pixel, SpanEnd
from wayside.jmri.notes import Assumption, ImportNotes, Omission
from wayside.jmri.origins import SignalOrigin

_MOST_HEADS = 2
_HALF_ICON = 7
_ICON_REACH = 80


def is_west_of(one: Pixel, other: Pixel) -> bool:
    """As JMRI judges it at an anchor. On track that is nearly upright, north counts as west."""
    across, down = one[0] - other[0], one[1] - other[1]
    return (down if abs(down) > 2 * abs(across) else across) <= 0


class SignalReader:
    def __init__(self, beans: Beans, notes: ImportNotes) -> None:
        self._beans, self._notes = beans, notes
        self._met: set[Bean] = set()

    def at_port(self, element: Element, port: str) -> AttachedSignal | None:
        """The signal for trains that enter a turnout, slip or crossing there."""
        letter = port
        if element.get("continuing") == THROWN and kind_of(element).endswith("TURNOUT"):
            # The heads called B are on the leg that is taken when the turnout is closed.
            letter = {"b": "c", "c": "b"}.get(port, port)
        heads = [element.get(f"signal{letter}{place}name") for place in ("", 1, 2, 3)]
        return self._signal(element.get(f"signal{port.upper()}Mast"), heads)

    def at_point(self, point: Element, eastbound: bool) -> AttachedSignal | None:
        key = "eastboundsignal" if eastbound else "westboundsignal"
        return self._signal(point.get(f"{key}mast"), [point.get(key)])

    def attach_at_anchor(self, point: Element, west: SpanEnd, east: SpanEnd) -> None:
        """Owners mix up eastbound and westbound, above all on curves, and JMRI's logic never looks
        at them. So where that logic shows which way the real heads face, it is believed."""
        signals = [self.at_point(point, eastbound) for eastbound in (False, True)]
        backward = {
            signal: verdict
            for signal, ends in zip(signals, ((west, east), (east, west)), strict=True)
            if signal and (verdict := self._guards_behind(signal, *ends)) is not None
        }
        if any(backward.values()):
            agreed = all(backward.values())
            for signal in filter(None, signals):
                topic = Assumption.SIGNAL_TURNED if agreed else Assumption.SIGNAL_IN_DOUBT
                self._notes.add(topic, signal.name)
            signals = signals[::-1] if agreed else signals
        self.attach(signals[0], west)
        self.attach(signals[1], east)

    def _guards_behind(
        self, signal: AttachedSignal, ahead: SpanEnd, behind: SpanEnd
    ) -> bool | None:
        """None unless JMRI's logic for it watches just one of the two blocks."""
        mast = self._beans.masts.get(signal.origin.mast)
        heads = mast.heads if mast else map(self._beans.heads.get, signal.origin.heads)
        watched = {sensor for head in heads if head for sensor in head.watched}
        blocks = ahead.span.block, behind.span.block
        before, back = (block is not None and block.sensor in watched for block in blocks)
        return back if back != before and ahead.span.detected else None

    def _signal(self, mast_name: str, head_names: list[str]) -> AttachedSignal | None:
        """Where a place has both a mast and heads, the mast is taken."""
        mast = self._beans.masts.get(mast_name)
        found = {name: self._beans.heads.get(name) for name in head_names}
        for name, bean in ((mast_name, mast), *found.items()):
            if name and not bean:
                self._notes.add(Omission.NO_SUCH_SIGNAL, name)
        heads = list(mast.heads if mast else dict.fromkeys(filter(None, found.values())))
        if not (top := mast or next(iter(heads), None)):
            return None
        self._met |= {top, *heads}
        for head in heads[_MOST_HEADS:]:
            self._notes.add(Omission.THIRD_HEAD, head.name)
        if mast:
            name = mast.user_name or (heads[0].name if heads else mast.system_name)
            return AttachedSignal(name, SignalOrigin((), mast.system_name))
        return AttachedSignal(top.name, SignalOrigin(tuple(h.name for h in heads[:_MOST_HEADS])))

    def attach(self, signal: AttachedSignal | None, entered: SpanEnd) -> None:
        if signal and entered.entering not in (None, signal):
            self._notes.add(Omission.REPEATED_SIGNAL, signal.name)
        elif signal:
            entered.entering = signal

    def finish(self, network: PanelNetwork) -> None:
        """One head can show only one signal's aspect."""
        used: set[Bean] = set()
        for end in network.ends:
            if signal := end.entering:
                mast = self._beans.masts.get(signal.origin.mast)
                heads = map(self._beans.heads.get, signal.origin.heads)
                parts: set[Bean] = {mast, *mast.heads} if mast else set(filter(None, heads))
                if parts & used:
                    self._notes.add(Omission.REPEATED_SIGNAL, signal.name)
                    end.entering = None
                else:
                    used |= parts
        in_masts = {head for mast in self._beans.masts for head in mast.heads}
        for bean in (*self._beans.masts, *self._beans.heads):
            if bean not in self._met and bean not in in_masts:
                self._notes.add(Omission.LOOSE_SIGNAL, bean.name)


def signals_stand_left(panel: Element, network: PanelNetwork, beans: Beans) -> bool:
    """Whether the panel draws most of its signals to the driver's left."""
    icons: dict[Bean | None, Element] = {}
    for icon in panel.all("signalheadicon"):
        icons[beans.heads.get(icon.get("signalhead"))] = icon
    for icon in panel.all("signalmasticon"):
        icons[beans.masts.get(icon.get("signalmast"))] = icon
    left = right = 0
    for end in network.ends:
        if not end.entering:
            continue
        heads, mast = end.entering.origin
        bean = beans.heads.get(heads[0]) if heads else beans.masts.get(mast)
        if bean in icons:
            (x, y), (ahead_x, ahead_y) = end.line[:2]
            across, down = (each + _HALF_ICON for each in pixel(icons[bean]))
            side = (ahead_x - x) * (down - y) - (ahead_y - y) * (across - x)
            if dist((x, y), (across, down)) < _ICON_REACH:
                left, right = left + (side < 0), right + (side > 0)
    return left > 2 * right
