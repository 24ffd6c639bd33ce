"""Says in a few words what a part is: 3HR is the home relay of signal 3.

A name is read by its standard letters only if the rest of it names a part that the district has,
the wiring bears the letters out, and the comment over the circuit does not call it something else.
Otherwise that comment is given, or what the wiring alone shows, or nothing.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from wayside.circuit.model import Circuits, kind_of, name_of, track_relay
from wayside.district.model import District
from wayside.explain.dependence import (
    FRONT,
    contacts_feeding,
    is_stick,
    is_time_element,
    signals_worked_by,
    worked_by,
)
from wayside.units import show_time

MAX_PURPOSE_CHARS = 140

_TITLE = re.compile(
    r"((?:[\w-]+ ){0,3}(?:relay|stick|repeater|check|release|correspondence|call))"
    r"( of (?:signal|switch|lever|road|track) [\w-]+)?(?:[:.,]|$)",
    re.IGNORECASE,
)
_SENTENCE_END = re.compile(r"\.(?:\s|$)")
_CITATION = re.compile(r" \((?:49 CFR )?236\.[^)]*\)")

_Check = Callable[[Circuits, str, str], bool]
"""Whether the wiring of a relay fits its letters, given the rest of its name."""


def _works_signal(circuits: Circuits, part: str, stem: str) -> bool:
    return any(name.startswith(stem) for name in signals_worked_by(circuits, part))


def _sticks(circuits: Circuits, part: str, stem: str) -> bool:
    return is_stick(circuits, part)


def _times(circuits: Circuits, part: str, stem: str) -> bool:
    return is_time_element(circuits, part)


def _works_switch(circuits: Circuits, part: str, stem: str) -> bool:
    moved = {f"motor {stem}", f"lock {stem}"}
    return any(moved & parts for parts in worked_by(circuits, part, 2))


def _proves_lamp(circuits: Circuits, part: str, stem: str) -> bool:
    loads = (load for network, _ in circuits.loads_of(part) for load in network.loads)
    return any(kind_of(load.part) == "lamp" for load in loads)


def _over(*labels: str) -> _Check:
    """Its circuit has one of these contacts, with the stem put in place of {}."""

    def check(circuits: Circuits, part: str, stem: str) -> bool:
        wanted = {label.format(stem) for label in labels}
        return any(contact.label in wanted for contact in contacts_feeding(circuits, part))

    return check


def _repeats_track(circuits: Circuits, part: str, stem: str) -> bool:
    own = all(s.part == "battery" for net, _ in circuits.loads_of(part) for s in net.sources)
    return own and _over(track_relay(stem))(circuits, part, stem)


def _only_if_titled(circuits: Circuits, part: str, stem: str) -> bool:
    """Roads use these letters for different things, so only a comment can bear them out."""
    return False


class _Letters(NamedTuple):
    letters: str
    owner: str
    title: str
    fits: _Check = _only_if_titled


_STANDARD = (
    _Letters("HR H", "signal", "home relay", _works_signal),
    _Letters("DR D", "signal", "distant relay", _works_signal),
    _Letters("HRP HPR", "signal", "home repeater", _over("{}HR", "{}H")),
    _Letters("SR S", "signal", "directional stick"),
    _Letters("SR S", "signal", "stick relay", _sticks),
    _Letters("AS ASR", "signal", "approach stick", _sticks),
    _Letters("TE TER", "signal", "time element", _times),
    _Letters("TE", "signal", "time release"),
    _Letters("ATE", "signal", "approach time element", _times),
    _Letters("RTE", "signal", "request time element", _times),
    _Letters("FTE", "signal", "traffic time element", _times),
    _Letters("LOR ALOR BLOR", "signal", "light-out relay", _proves_lamp),
    _Letters("GLOR AGLOR BGLOR", "signal", "green light-out relay", _proves_lamp),
    _Letters("GOR AGOR BGOR", "signal", "green-out relay"),
    _Letters("RR", "signal", "request stick"),
    _Letters("RR", "signal", "request relay"),
    _Letters("RR", "signal", "signal stick"),
    _Letters("RC", "signal", "route check"),
    _Letters("KR", "signal", "lock check"),
    _Letters("AP TRP", "signal", "approach repeater"),
    _Letters("AER", "signal", "approach lighting relay"),
    _Letters("BP", "signal", "block repeater"),
    _Letters("PR", "signal", "proceed repeater"),
    _Letters("PS", "signal", "passage stick"),
    _Letters("RGPR", "signal", "indication relay"),
    _Letters("FS FLS", "signal", "fleeting stick"),
    _Letters("FS", "signal", "traffic stick"),
    _Letters("KS", "signal", "consent stick"),
    _Letters("OS", "signal", "opposing stick"),
    _Letters("RTS", "signal", "return stick"),
    _Letters("ZR", "signal", "refusal relay"),
    _Letters("XHR", "signal", "exit relay"),
    _Letters("XR", "signal", "exit repeater"),
    _Letters("FPR FBR", "signal", "flasher check"),
    _Letters("LR", "switch", "lock relay", _works_switch),
    _Letters("NWZ", "switch", "normal call", _works_switch),
    _Letters("RWZ", "switch", "reverse call", _works_switch),
    _Letters("NWR NWS", "switch", "normal stick", _sticks),
    _Letters("RWR RWS", "switch", "reverse stick", _sticks),
    _Letters("NWPR NWP", "switch", "normal repeater", _over("switch {} normal")),
    _Letters("RWPR RWP", "switch", "reverse repeater", _over("switch {} reverse")),
    _Letters("NWCR NWP", "switch", "normal correspondence", _over("{}NWPR")),
    _Letters("RWCR RWP", "switch", "reverse correspondence", _over("{}RWPR")),
    _Letters("WTE", "switch", "time element", _times),
    _Letters("RS ESR WSR", "switch", "route stick"),
    _Letters("SS", "switch", "starting stick"),
    _Letters("TP", "switch", "detector track repeater"),
    _Letters("QR", "switch", "quiet relay"),
    _Letters("DR", "switch", "disagreement relay"),
    _Letters("PR P RP", "track", "track repeater", _repeats_track),
    _Letters("TE", "track", "time element", _times),
    _Letters("CR", "lever", "cancel relay"),
    _Letters("FR", "lever", "fleeting relay"),
    _Letters("COS", "lever", "call-on stick"),
)


def plain_name(district: District, location: str, part: str) -> str:
    """What a part is, to stand after its name and a colon. Empty if nothing is known for sure."""
    circuits = district.locations.get(location)
    kind, name = kind_of(part), name_of(part)
    if circuits is None:
        return ""
    if kind == "relay" and name in circuits.relays:
        title, stated = relay_title(district, location, name), purpose(circuits, part)
        if " of " not in title and stated.startswith(f"{title}:"):
            return stated
        return title or _untitled_relay(circuits, part)
    if kind == "polar" and name in circuits.relays:
        title = relay_title(district, location, name)
        return f"polar armature of {f'the {title}' if title else f'relay {name}'}"
    if kind == "lamp" and name in circuits.lamps:
        return _lamp(district, circuits, name)
    if kind == "line" and name in district.lines:
        return _line(district, name)
    if kind == "track" and name in district.plan.tracks:
        return _track(district, name)
    return ""


def label_of(district: District, kind: str, name: str) -> str:
    """A part's label or else its name. One of several words is quoted, to mark where it ends."""
    text = district.labels.get(f"{kind} {name}", name)
    return f'"{text}"' if " " in text else text


def called(district: District, kind: str, name: str) -> str:
    """With its kind, unless its label begins with that: "signal 3"."""
    label = district.labels.get(f"{kind} {name}", "")
    if label.casefold().startswith(f"{kind} "):
        return label
    return f"{kind} {label_of(district, kind, name)}"


def purpose(circuits: Circuits, part: str) -> str:
    """The first sentence of the comment over a part's circuit, to stand inside another."""
    text = _SENTENCE_END.split(_CITATION.sub("", circuits.purposes.get(part, "")))[0]
    if len(text) > MAX_PURPOSE_CHARS:
        text = text[:MAX_PURPOSE_CHARS].rsplit(" ", 1)[0] + "…"
    return text[0].lower() + text[1:] if re.match(r"[A-Z][a-z ][^-]|[A-Z][a-z]$", text) else text


def purpose_after_title(circuits: Circuits, part: str) -> str:
    """For a sentence that has the relay's title already."""
    stated = purpose(circuits, part)
    title = _TITLE.match(stated) if kind_of(part) == "relay" else None
    return stated[title.end() :].strip() if title else stated


def relay_title(district: District, location: str, name: str) -> str:
    """A few words that can follow "the", if the relay's comment or its letters give them."""
    circuits, part = district.locations[location], f"relay {name}"
    for track in (name[:-1], name[:-2]):
        if track in circuits.tracks and track_relay(track) == name:
            return f"track relay of {label_of(district, 'track', track)}"
    stated = _TITLE.match(circuits.purposes.get(part, ""))
    title = stated[1].lower() if stated and not stated[1].lower().startswith(("a ", "the ")) else ""
    for row, stem, owner in _readings_of(district, circuits, name):
        if row.title == title if title else row.fits(circuits, part, stem):
            return f"{_as_relay(row.title)} of {owner}"
    return _as_relay(title) + (stated[2] or "") if stated and title else ""


def _as_relay(title: str) -> str:
    return f"{title} relay" if title.endswith(("check", "correspondence", "call")) else title


def _readings_of(
    district: District, circuits: Circuits, name: str
) -> Iterator[tuple[_Letters, str, str]]:
    """Each way to read a name as a part's name and standard letters, with what that part is called.

    The stem may also be what the names of a lever's signals begin with: 52R for 52RA and 52RB.
    """
    owners = {
        "signal": circuits.signals.keys(),
        "switch": circuits.switches,
        "track": district.plan.tracks.keys(),
        "lever": circuits.codes.keys() | circuits.levers.keys(),
    }
    shared = []
    for row in _STANDARD:
        for letters in row.letters.split():
            if not name.endswith(letters):
                continue
            stem = name.removesuffix(letters)
            if stem in owners[row.owner]:
                if len(letters) > 1:
                    yield row, stem, called(district, row.owner, stem)
                else:
                    shared.append((row, stem, called(district, row.owner, stem)))
            elif row.owner == "signal" and stem.endswith(("L", "R")):
                heads = [stem + head for head in "ABC" if stem + head in circuits.signals]
                if len(heads) > 1:
                    shared.insert(0, (row, stem, f"signals {' and '.join(heads)}"))
    yield from shared


def _untitled_relay(circuits: Circuits, part: str) -> str:
    if stated := purpose(circuits, part):
        return stated
    relay = circuits.relays[name_of(part)]
    if is_time_element(circuits, part):
        return f"time element of {show_time(relay.pick_up_ms)}"
    contacts = list(contacts_feeding(circuits, part))
    sources = [s.part for network, _ in circuits.loads_of(part) for s in network.sources]
    if len(sources) == 1 and kind_of(sources[0]) == "line":
        return f"relay fed by {sources[0]}"
    if len(contacts) == 1 and contacts[0].closed_in == FRONT:
        return f"repeater of {contacts[0].part}"
    return "stick relay" if is_stick(circuits, part) else ""


def _lamp(district: District, circuits: Circuits, name: str) -> str:
    lamp = f"{circuits.lamps[name].colour} lamp"
    for marker, its_lamp in circuits.markers.items():
        if its_lamp == name:
            return f"{kind_of(marker)} marker of {called(district, 'signal', name_of(marker))}"
    for signal in circuits.signals.values():
        if name in signal.lamp_names:
            heads = signal.heads if len(signal.heads) > 1 else ()
            head = next((index for index, lamps in enumerate(heads) if name in lamps), None)
            where = "" if head is None else "a lower head of " if head else "the top head of "
            where = where.replace("a lower", "the lower") if len(heads) == 2 else where
            return f"{lamp} of {where}{called(district, 'signal', signal.name)}"
    return purpose(circuits, f"lamp {name}") or lamp


def _line(district: District, name: str) -> str:
    line = district.lines[name]
    feeder, receiver = (
        label_of(district, "location", each) for each in (line.feeder, line.receiver)
    )
    text = f"line wire from {feeder} to {receiver}"
    networks = district.locations[line.receiver].networks_with(f"line {name}")
    loads = [load.part for network in networks for load in network.loads]
    if len(loads) != 1:
        return text
    if kind_of(loads[0]) == "line":
        return f"{text}, passed on as {name_of(loads[0])}"
    title = kind_of(loads[0]) == "relay" and relay_title(district, line.receiver, name_of(loads[0]))
    return f"{text}, for the {title}" if title else f"{text}, for {loads[0]}"


def _track(district: District, name: str) -> str:
    plan = district.plan
    switches = {
        called(district, "switch", turnout.switch.name): None
        for turnout, (normal, _) in district.graph.facing.items()
        if name in normal.start.edge.tracks and name in normal.to.edge.tracks
    }
    over = f" over {' and '.join(switches)}" if 0 < len(switches) < 4 else ""
    location = plan.tracks[name].location
    return f"track circuit{over}, with its relay at {label_of(district, 'location', location)}"
