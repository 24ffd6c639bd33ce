"""Track plans in format 2: the examples, short ways to write one, and seeded random ones."""

from functools import cache
from pathlib import Path
from textwrap import dedent

from wayside.district.load import load_bundle, load_district

PLANS = Path(__file__).parents[1] / "plans"
EXAMPLES = sorted(path.parent.name for path in PLANS.glob("*/district.toml"))


@cache
def example(name):
    return load_district(str(PLANS / name))


def written(text, **circuits):
    files = {f"{name}.circuit": dedent(each) for name, each in circuits.items()}
    return load_bundle({"district.toml": dedent(text).lstrip("\n"), **files})


def tangle(random):
    """The text of a plan with loops, reversing tracks, spurs and diamonds, joined at random."""
    tracks = {}
    for number in range(random.randint(1, 3)):
        tracks[f"M{number}"] = [random.choice(("", "loop:")), [], ""]
    switches = 0

    def join(word, candidates):
        nonlocal switches
        switches += 1
        put(f"switch {switches}", candidates)
        return f"{word} {switches} {random.choice(('eastward', 'westward'))}"

    def put(item, candidates):
        items = tracks[random.choice(candidates)][1]
        items.insert(random.randint(0, len(items)), item)

    for number in range(random.randint(1, 5)):
        earlier, name = list(tracks), f"B{number}"
        tracks[name] = [join("from", earlier) + ",", [], ""]
        end = random.choice(("bumper", "exit", "to", "to"))
        tracks[name][2] = join("to", list(tracks)) if end == "to" else end
    for number in range(random.randint(0, 2)):
        put(f"diamond X{number}", list(tracks))
        put(f"diamond X{number}", list(tracks))

    lines = ["[track]"]
    for name, (first, items, last) in tracks.items():
        parts = [f"{name}-0T {random.randint(200, 900)} m"]
        for number, item in enumerate(items, 1):
            parts += [item, f"{name}-{number}T {random.choice((10, 30, 80, 400))} m"]
        lines.append(f'{name} = "{first} {", ".join(parts)}, {last}"')
    return "\n".join(lines)
