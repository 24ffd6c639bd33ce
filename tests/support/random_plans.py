"""Seeded random track plans, with no signals."""

from random import Random

from wayside.district.load import load_bundle


def random_plan(seed):
    """A line or a loop or two, and then sidings, wyes, reversing tracks, spurs and branches."""
    random, tracks, names = Random(seed), {}, iter(range(1, 100))

    def length():
        return f"{random.choice([120, 300, 700, 900, 1500])} m"

    def insert(item, track=None):
        """Between two lengths of some track."""
        items = tracks[track or random.choice(list(tracks))]
        at = random.choice([i for i, each in enumerate(items) if each.endswith(" m")])
        items[at + 1 : at + 1] = [item, length()]

    def turnout(word):
        name = next(names)
        insert(f"switch {name}")
        return f"{word} {name}{random.choice([' eastward', ' eastward', ' westward'])}"

    def end():
        return random.choice([f"exit X{next(names)}", f"exit X{next(names)}", "bumper"])

    for number in range(random.choice([1, 1, 2])):
        loop = random.random() < 0.3
        tracks[f"M{number}"] = ["loop", "2000 m"] if loop else [end(), "2000 m", end()]
    for number in range(random.randint(1, 6)):
        kind = random.choice(["siding", "siding", "link", "link", "branch"])
        if kind == "siding":
            west, east = next(names), next(names)
            insert(f"switch {west}, 800.0 m , switch {east}")
            tracks[f"T{number}"] = [f"from {west}", "800 m", f"to {east}"]
        else:
            first = turnout("from")
            tracks[f"T{number}"] = [first, length(), turnout("to") if kind == "link" else end()]
    if len(tracks) > 1 and random.random() < 0.3:
        for track in random.sample(list(tracks), 2):
            insert("diamond D", track)
    lines = (
        f'{name} = "{", ".join(items).replace("loop,", "loop:")}"' for name, items in tracks.items()
    )
    return 'format = 2\nname = "random"\n[traffic]\nevery = "6 min"\n[track]\n' + "\n".join(lines)


def random_district(seed):
    return load_bundle({"district.toml": random_plan(seed)})
