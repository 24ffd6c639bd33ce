"""Seeded random track plans: bare ones for `wayside design`, dark ones, and tangled ones."""

from dataclasses import dataclass, field
from itertools import count
from random import Random

from wayside.design.designer import design
from wayside.design.files import write_design
from wayside.district.load import load_district

# Lengths are in metres of a full-size railroad.
CRAMPED = (10, 30, 80, 400)
CLOSE = (60, 90, 150)
SHORT = (250, 400)
LONG = (800, 1000, 1400)
FAR = (1600, 2400, 4000)
MODEL_SHRINKS = 0.3
"""A model's tracks are shorter than its scale would make them."""


@dataclass(eq=False)
class Track:
    name: str
    items: list
    """A number is a length, and a text is any other item."""
    words: list = field(default_factory=list)
    """What goes before the colon."""


class Sketch:
    """One or two main tracks, and then one feature after another, until the switches are used up."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.scale = random.choice([("HO", 87.1), ("N", 160)]) if random.random() < 0.2 else None
        self.method = random.choice(["ctc", "ctc", "ctc", "apb", "apb", "abs"])
        self.tracks, self.running, self.crossovers, self.slips = [], [], {}, {}
        self._numbers = count(1)
        self.switches_left = random.randint(2, 6)
        self.mains = self._mains()
        features = [self.siding] * 4 + [self.spur, self.spur, self.branch, self.link]
        features += [self.ladder, self.yard, self.wye, self.reversing_loop, self.diamond, self.slip]
        if self.mains[1:]:
            self.crossover()
            features += [self.crossover] * 5
        while self.switches_left > 0:
            random.choice(features)()
        self.circuited = False

    def chance(self, of):
        return self.random.random() < of

    def length(self, *kinds):
        return self.random.choice(self.random.choice(kinds))

    def switch(self):
        self.switches_left -= 1
        return next(self._numbers)

    def add(self, kind, *items, words=(), running=False):
        """Only a running track is given further features."""
        track = Track(f"{kind}{len(self.tracks) + 1}", list(items), list(words))
        self.tracks.append(track)
        self.running += [track] * running
        return track

    def insert(self, *items, track=None, apart=False):
        """Into a length of a running track, and perhaps close to what is there already."""
        track = track or self.random.choice(self.running + self.mains)
        places = [i for i, each in enumerate(track.items) if isinstance(each, int)]
        at = self.random.choice([i for i in places if track.items[i] >= min(LONG)])
        sides = [track.items[at], self.length(LONG, FAR)]
        neighbours = [track.items[i] for i in (at - 1, at + 1) if 0 <= i < len(track.items)]
        crowdable = [isinstance(n, str) and n.startswith("switch") for n in neighbours]
        if not apart and len(neighbours) == 2 and not any("hand" in str(n) for n in neighbours):
            side = self.random.randrange(2)
            if crowdable[side] and self.chance(0.6):
                sides[side] = self.length(CLOSE, SHORT)
        track.items[at : at + 1] = [sides[0], *items, sides[1]]
        return track

    def leading_off(self, kind, switch, *items, **options):
        """A track that begins at a switch, or else ends there."""
        if self.chance(0.5):
            return self.add(kind, f"from {switch}", *items, **options)
        return self.add(kind, *reversed(items), f"to {switch}", **options)

    def _mains(self):
        loop, double = self.chance(0.6 if self.scale else 0.1), self.chance(0.3)
        one_way = double and self.chance(0.9 if self.method == "abs" else 0.4)
        for way in ("west", "east")[: 1 + double]:
            words = ["loop"] * loop + [f"one-way {way}"] * one_way
            ends = [] if loop else ["bumper" if not double and self.chance(0.15) else "exit"] * 2
            if ends and ends[0] == "bumper" and self.chance(0.8):
                ends[self.random.randrange(2)] = "exit"
            self.add("Main", *ends[:1], self.length(FAR), *ends[1:], words=words, running=True)
        return list(self.tracks)

    def siding(self):
        west, east, hand = self.switch(), self.switch(), " hand" * self.chance(0.15)
        length = self.length(LONG, LONG, LONG, SHORT)
        items = f"switch {west}{hand}", length, f"switch {east}{hand}"
        if hand:  # Kept in one piece, so that no interlocking comes between its ends.
            items = (items[0], *[length // 2] * 2, items[2])
        self.insert(*items, apart=bool(hand))
        self.add("Pass", f"from {west}", length, f"to {east}")

    def spur(self):
        switch, hand = self.switch(), " hand" * self.chance(0.4)
        self.insert(f"switch {switch}{hand}", apart=bool(hand))
        self.leading_off("Spur", switch, self.length(SHORT, LONG), "bumper")

    def branch(self):
        switch = self.switch()
        self.insert(f"switch {switch}")
        words = ["30 mph"] * self.chance(0.5)
        words += [self.random.choice(["apb", "ctc", "unsignalled"])] * self.chance(0.3)
        running = "unsignalled" not in words
        self.leading_off("Branch", switch, self.length(FAR), "exit", words=words, running=running)

    def link(self):
        """A track from anywhere to anywhere, which may turn trains round."""
        ends = []
        for word in ("from", "to"):
            switch = self.switch()
            self.insert(f"switch {switch}")
            ends.append(f"{word} {switch} {self.random.choice(['eastward', 'westward'])}")
        self.add("Link", ends[0], self.length(LONG, FAR), ends[1], running=True)

    def ladder(self):
        """Two sidings, of which the second branches from the first."""
        if self.switches_left < 3:
            return
        west, east, inner_west, inner_east = (self.switch() for _ in range(4))
        lead, length = self.length(CLOSE), self.length(LONG)
        self.insert(f"switch {west}", length + 2 * lead, f"switch {east}")
        middle = f"switch {inner_west}", length, f"switch {inner_east}"
        self.add("Ladder", f"from {west}", lead, *middle, lead, f"to {east}")
        self.add("Ladder", f"from {inner_west}", length, f"to {inner_east}")

    def yard(self):
        """A ladder of tracks that end at bumpers."""
        switch, words = self.switch(), ["unsignalled"] * self.chance(0.6)
        self.insert(f"switch {switch}")
        lead = self.length(CLOSE, SHORT)
        for _ in range(max(0, min(2, self.switches_left))):
            before, switch = switch, self.switch()
            items = lead, f"switch {switch}", self.length(LONG), "bumper"
            self.add("Yard", f"from {before}", *items, words=words)
            lead = self.length(CLOSE)
        self.add("Yard", f"from {switch}", self.length(SHORT, LONG), "bumper", words=words)

    def wye(self):
        if self.switches_left < 2:
            return
        west, east, stem = self.switch(), self.switch(), self.switch()
        leg = self.length(SHORT, LONG, LONG)
        self.insert(f"switch {west}", leg, f"switch {east}")
        end = self.random.choice(["exit", "exit", "bumper"])
        self.add("Stem", f"from {west}", leg, f"switch {stem}", self.length(LONG, FAR), end)
        self.add("Leg", f"from {east} westward", leg, f"to {stem}")

    def reversing_loop(self):
        """At the east end of a line, or else on a branch of its own."""
        switch, main = self.switch(), self.mains[0]
        loop = f"switch {switch}", self.length(FAR), f"to {switch} westward"
        if main.items[-1] in ("exit", "bumper") and main.items[0] == "exit" and not main.words:
            main.items[-1:] = loop
        else:
            junction = self.switch()
            self.insert(f"switch {junction}")
            self.add("Balloon", f"from {junction}", self.length(LONG), *loop)

    def diamond(self):
        """Another railroad crosses."""
        if not any(track.name.startswith("Cross") for track in self.tracks):
            self.insert("diamond X")
            self.add("Cross", "exit", self.length(FAR), "diamond X", self.length(FAR), "exit")

    def slip(self):
        slip = self.switch()
        track = self.insert(f"slip {slip}")
        other = self.add("Over", "exit", self.length(FAR), f"slip {slip}", self.length(FAR), "exit")
        moves = "double", "double", f"{track.name} to {other.name}", f"{other.name} to {track.name}"
        self.slips[slip] = self.random.choice(moves)

    def crossover(self):
        """A single, universal or double one. Each is east of the last, on both main tracks."""
        kind, name = self.random.choice(["single", "universal", "double"]), self.switch()
        ends = [[f"switch {name}A"], [f"switch {name}B"]]
        self.crossovers[name] = f"{name}A to {name}B"
        if kind == "universal":
            other = self.switch()
            ends[0] += [200, f"switch {other}A"]
            ends[1] += [80, f"switch {other}B"]
            self.crossovers[other] = f"{other}B to {other}A"
        elif kind == "double":
            ends[0] += [150, f"switch {name}D"]
            ends[1][:0] = [f"switch {name}C", 150]
            self.crossovers[name] += f", {name}C to {name}D"
        beyond = self.length(LONG, FAR)
        for main, items in zip(self.mains[:: self.random.choice([1, -1])], ends, strict=True):
            at = len(main.items) - ("loop" not in main.words)
            main.items[at:at] = [*items, beyond]

    def _split(self, track, *items):
        """Puts something in the middle of a length of open line, if the track has one."""
        places = [i for i, each in enumerate(track.items) if each in FAR]
        if places:
            at = self.random.choice(places)
            track.items[at : at + 1] = [track.items[at] // 2, *items, track.items[at] // 2]

    def change_method(self):
        """At a switch of a single main track."""
        main = self.mains[0]
        places = [i for i, each in enumerate(main.items) if str(each).startswith("switch")]
        if places and not self.mains[1:]:
            method = "apb" if self.method == "ctc" else "ctc"
            main.items.insert(self.random.choice(places), f"signalling {method}")

    def give_signals(self):
        for track in self.running:
            ways = [word.removeprefix("one-way ") for word in track.words if "one-way" in word]
            signals = (f"signal G{next(self._numbers)} {way}" for way in ways or ["east", "west"])
            self._split(track, *(f"{signal} permissive" for signal in signals))

    def tangle(self):
        """Joins and crosses any tracks anywhere, however close and even to themselves."""
        random = self.random

        def put(item):
            items = random.choice(self.tracks).items
            at = random.choice([i for i, each in enumerate(items) if isinstance(each, int)])
            items[at + 1 : at + 1] = [item, random.choice(CRAMPED)]

        def join(word):
            put(f"switch {(switch := self.switch())}")
            return f"{word} {switch} {random.choice(['eastward', 'westward'])}"

        for _ in range(random.randint(1, 3)):
            track = self.add("Tangle", join("from"), self.length(SHORT, LONG))
            end = random.choice(["bumper", "exit", "to", "to"])
            track.items.append(join(end) if end == "to" else end)
        for number in range(random.randint(0, 2)):
            put(f"diamond D{number}")
            put(f"diamond D{number}")

    def _item_text(self, track, number, item):
        if isinstance(item, str):
            return item
        length = f"{item} m"
        if self.scale:
            length = f"{round(100 * max(item * MODEL_SHRINKS, 25) / self.scale[1])} cm"
        return f"{track.name}-{number}T {length}" if self.circuited else length

    def text(self):
        lines = ['name = "random"', f'signalling = "{self.method}"']
        lines += [f'scale = "{self.scale[0]}"'] if self.scale else []
        lines.append("\n[track]")
        for track in self.tracks:
            items = (self._item_text(track, n, item) for n, item in enumerate(track.items))
            words = f"{', '.join(track.words)}: " * bool(track.words)
            lines.append(f'{track.name} = "{words}{", ".join(items)}"')
        for table, entries in (("crossover", self.crossovers), ("slip", self.slips)):
            lines += [f"\n[{table}]"] * bool(entries)
            lines += (f'{name} = "{value}"' for name, value in entries.items())
        return "\n".join(lines) + "\n"


def bare_plan(seed):
    """The text of a district file. Every one can be designed."""
    sketch = Sketch(seed)
    if sketch.chance(0.25):
        sketch.change_method()
    if sketch.chance(0.2):
        sketch.give_signals()
    sketch.circuited = sketch.chance(0.25)
    return sketch.text()


def dark_plan(seed):
    """One that can be run as it is, with no signals and no track circuits."""
    return Sketch(seed).text()


def tangled_plan(seed):
    """One that loads, but that nobody would build. It has track circuits."""
    sketch = Sketch(seed)
    sketch.tangle()
    sketch.circuited = True
    return sketch.text()


def designed_district(text, folder):
    """Writes a district file into an empty folder, designs it, and loads the result."""
    (folder / "district.toml").write_text(text, encoding="utf-8")
    write_design(str(folder), design)
    return load_district(str(folder))
