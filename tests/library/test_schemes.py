"""Each scheme's behaviour comes from the part that its author says it does."""

import ast
import re
from pathlib import Path

import pytest

import wayside
import wayside_office
from tests.support.traffic import run_traffic
from tests.support.virtual import Railroad, altered, library, scenarios
from wayside.district.load import load_bundle
from wayside.district.sources import LIBRARY, library_districts
from wayside.scenario.console import Failure

PAGES = Path(__file__).parents[2] / "docs" / "reference" / "schemes"
TRAIN_IN_BLOCK = "lever 1 reverse\noccupy 4T\nmove 4T 1T"
PULL_AGAIN = f"{TRAIN_IN_BLOCK}\nlever 1 normal\nlever 1 reverse"
OPPOSED = "occupy 1T 6T\nmove 1T 2T\nmove 6T 5T 4T"

# district, file, the defining part, what replaces it, the moves, what holds with it, and without
SCHEMES = library_districts().keys() - {"valley", "oval", "double-track", "junction"}
DEFINING_PARTS = [
    ("apb-walker", "walker.circuit", "release = 1s", "release = 0.1s", "occupy 1T\nmove 1T 2T 3T", "signal 1 approach", "signal 1 stop"),
    ("apb-miller", "miller-stick.circuit", "arm {signal} 40..90 - ", "", "occupy 22T\nmove 22T 31T", "signal 51 stop", "signal 51 clear"),
    ("apb-whitehorn-stick", "whitehorn-stick-relay.circuit", "{signal}HR | {signal}S ] - @", "{signal}HR ] - @", "occupy 2T\nmove 2T 3T", "signal 2 approach", "signal 2 stop"),
    ("apb-whitehorn-selector", "whitehorn-selector-relay.circuit", "selector {signal}X ]", "/{first-track} ]", "occupy 5T\nmove 5T 3T", "signal 2 stop", "signal 2 approach"),
    ("apb-robison", "robison-selector.circuit", "track {TR} line {signal}H", "track {signal}H line {TR}", "occupy 1062T\nmove 1062T 1072T 1071T", "signal 1062 approach", "signal 1062 stop"),
    ("apb-spray", "spray-intermediate.circuit", "pick-up 0.1s", "pick-up 0.6s", "occupy 5T\nmove 5T 7T", "signal 5 approach", "signal 5 stop"),
    ("apb-spray", "spray-cut-section.circuit", "/{opposing}S - ", "", "occupy 5T\nmove 5T 7T 10T", "signal 8 stop", "signal 8 clear"),
    ("apb-spray", "spray-entering.circuit", "[ {signal}D | {signal}S ]", "{signal}D", "occupy 3T\noccupy A5T 5T\nvacate 3T\nvacate A5T", "signal 1 clear", "signal 1 approach"),
    ("apb-spray", "spray-headblock.circuit", "B - {floating-ahead} - @", "B - @", "occupy 4T A4T", "signal 6 stop", "signal 6 approach"),
    ("apb-henn", "henn-stick.circuit", "arm {signal} 30..40 - ", "", "occupy N\nmove N K J", "signal 4 stop", "signal 4 approach"),
    ("apb-henn", "henn-stick.circuit", "30..40", "30..90", "fault arm 2\noccupy H\nmove H J", "signal 4 stop", "signal 4 approach"),
    ("callon-miller", "call-on.circuit", "slow-release 2s", "", "lever 1 reverse", "signal 1 clear", "signal 1A restricting"),
    ("callon-walker", "call-on.circuit", "[ lever 1 normal | 1SR ]", "wire", TRAIN_IN_BLOCK, "signal 1A stop", "signal 1A restricting"),
    ("callon-engineer", "call-on.circuit", "[ /1TR | switch 5 reverse ]", "switch 5 reverse", TRAIN_IN_BLOCK, "signal 1A restricting", "signal 1A stop"),
    ("callon-draftsman", "call-on.circuit", "- /1K -", "-", "lever 1 reverse", "signal 1A stop", "signal 1A restricting"),
    ("callon-foreman", "call-on.circuit", " | CR ] - (CR)", " ] - (CR)", PULL_AGAIN, "signal 1A restricting", "signal 1A stop"),
    ("callon-ewr", "call-on.circuit", "[ 1HR | S ]", "1HR", TRAIN_IN_BLOCK, "signal 1A stop", "signal 1A restricting"),
    ("callon-ewr", "call-on.circuit", "[ /S | HS ]", "wire", f"{TRAIN_IN_BLOCK}\nvacate 1T", "signal 1 stop", "signal 1 clear"),
    ("crossing-polar", "plant.circuit", "[ XR normal - @Achosen | XR reverse - @Bchosen ]", "[ @Achosen | @Bchosen ]", "wait 10s\noccupy 1AT 3AT", "signal 3 clear", "signal 1 stop, 3 stop"),
    ("crossing-stick", "crossing-signal.circuit", "/XTR - {opposing}HR | ", "", "wait 10s\noccupy 1AT\nmove 1AT XT 2AT\nwait 10s", "signal 2 stop", "signal 2 clear"),
    ("crossing-stick", "crossing-preference.circuit", " | {road}PS | {road}DH ]", " ]", "wait 10s\noccupy 1AT\noccupy 3AT", "signal 1 clear", "signal 1 stop"),
    ("crossing-stick", "crossing-signal.circuit", "time-element 6s", "", "wait 10s\noccupy 1AT\noccupy 3AT\nfault shunt 1AT for 4s", "signal 1 clear", "signal 3 clear"),
    ("crossing-levers", "road.circuit", " | {east}S | {west}S", "", "wait 10s\nlever M left\noccupy 1AT\nlever 1 reverse\nmove 1AT XT 2AT\nlever 1 normal\nwait 10s", "relay ARS up", "refused lever M right"),
    ("grade-waltz", "grade-marker.circuit", "- {signal}SR -", "-", OPPOSED, "lamp 3G dark", "lamp 3G lit"),
    ("grade-whitehurst", "whitehurst-head.circuit", "{signal}SR - {TR}", "{signal}SR", "occupy 1T\nmove 1T 2T 3T\noccupy 2T", "signal 3 stop", "signal 3 restricting"),
    ("grade-parnell", "east.circuit", "2-4TR - 2TR", "2TR", "occupy 2-4T", "lamp S5226G lit", "lamp S5226G dark"),
    ("approach-lighting", "lighting.circuit", "[ /ATR | LSR - /1TR ]", "wire", "fault battery L weak\noccupy AT", "signal 1 dark", "signal 1 clear"),
    ("approach-lighting", "lighting.circuit", "[ BX - POR | B - /POR ]", "BX - POR", "occupy AT\nfault power L", "signal 1 clear", "signal 1 dark"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "file", "part", "instead", "moves", "with_it", "without"),
    DEFINING_PARTS,
    ids=[row[0] for row in DEFINING_PARTS],
)
def test_the_behaviour_goes_with_the_part(name, file, part, instead, moves, with_it, without):
    Railroad(name).do(f"{moves}\nexpect {with_it}")
    spoilt = Railroad(altered(name, file, part, instead))
    spoilt.do(f"{moves}\nexpect {without}")
    with pytest.raises(Failure):
        spoilt.do(f"expect {with_it}")


def test_every_scheme_has_such_a_test():
    assert {row[0] for row in DEFINING_PARTS} == SCHEMES


def test_no_python_knows_a_district_or_typical_by_name():
    names = {
        *library_districts(),
        *(p.stem for p in LIBRARY.rglob("*.circuit") if p.parent.name != "design"),
    }
    found = {
        (path.name, node.value)
        for package in (wayside, wayside_office)
        for path in Path(package.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and node.value in names
    }
    words_of_the_language = {"east", "west", "road", "call-on", "first-track"}
    assert {pair for pair in found if pair[1] not in words_of_the_language} == {
        ("up.py", "valley"),  # the default of `wayside up`
        ("plan.py", "apb"),  # a method of `wayside design`
        ("files.py", "apb-walker"),  # the default of `wayside new --from`
    }


def long_line(items, sidings=()):
    plan = ",\n".join("{ " + item.replace("'", '"') + " }" for item in items)
    tables = "".join(f'[[siding]]\nname = "S{n}"\nwest = "{n}a"\neast = "{n}b"\n' for n in sidings)
    files = {"district.toml": f'name = "long"\n[[road]]\nplan = [{plan}]\n{tables}'}
    typicals = Path(wayside.__file__).parent.glob("library/typicals/*.circuit")
    return load_bundle(files | {path.name: path.read_text() for path in typicals})


def paired_line(typical, intermediates):
    """Two sections with a station between them. Eastward signals are E0, E1..."""
    kinds = ["true"] * intermediates
    kinds = ["false", *kinds, "['E{n}']", "['W{n}']", *kinds, "false"]
    items = []
    for n, permissive in enumerate(kinds):
        signals = f"east = 'E{n}', " * (n < len(kinds) - 1) + f"west = 'W{n}', " * (n > 0)
        items += [
            f"track = 'b{n}T', length = '1500 ft'",
            f"switch = '{intermediates + 1}b'",
            f"track = 'b{n}T', length = '100 ft'",
        ][: 3 if n == intermediates + 2 else n > 0]
        items += [
            f"location = 'L{n}', {signals}typical = '{typical}', permissive = {permissive.format(n=n)}"
        ]
        if n == intermediates + 1:
            items += [f"track = 'a{n}T', length = '100 ft'", f"switch = '{n}a'"]
        items += [f"track = 'a{n}T', length = '1500 ft'"] * (n < len(kinds) - 1)
    return long_line(items, [intermediates + 1])


@pytest.mark.parametrize(
    "typical", ["apb", "walker", "miller", "robison", "whitehorn-stick", "whitehorn-selector"]
)
def test_a_scheme_installs_on_a_line_of_any_length(typical):
    railroad = Railroad(paired_line(typical, 9))
    railroad.do("occupy a0T\nexpect signal W1 stop, W10 stop, W11 approach, E1 clear")
    railroad.do("move a0T b1T a1T b2T a2T\nexpect never signal W10 approach, W10 clear")
    for n in range(2, 9):
        # Each change of polarity runs back along the line, and must flash no red.
        railroad.do(f"move a{n}T b{n + 1}T a{n + 1}T")
        railroad.do("expect never signal " + ", ".join(f"E{rear} stop" for rear in range(n)))
        railroad.do(f"expect signal E{n + 1} stop, E{n} approach, E{n - 1} clear, W10 stop")


@pytest.mark.parametrize("name", ["apb-spray", "apb-henn"])
def test_a_staggered_scheme_installs_with_several_stations(name):
    items = []
    for n in range(3):
        if name == "apb-spray":
            items += [
                f"track = 'a{n}T', length = '3000 ft'",
                f"location = 'A{n}', east = 'E{n}a', permissive = true, typical = 'spray'",
                f"track = 'b{n}T', length = '3000 ft'",
                f"location = 'B{n}', west = 'W{n}b', permissive = true, typical = 'spray'",
                f"track = 'c{n}T', length = '2000 ft'",
                f"track = 'c{n}T', length = '1000 ft', floating = 'Ac{n}T'",
                f"location = 'C{n}', east = 'E{n}c', west = 'W{n}c', permissive = 'E{n}c', typical = 'spray'",
                *(f"track = 'd{n}T', length = '100 ft'", f"switch = '{n}a'"),
                *(f"track = 'd{n}T', length = '3000 ft'", f"switch = '{n}b'"),
                f"track = 'd{n}T', length = '100 ft'",
                f"location = 'D{n}', east = 'E{n}d', west = 'W{n}d', permissive = 'W{n}d', typical = 'spray'",
                f"track = 'a{n + 1}T', length = '1000 ft', floating = 'Aa{n + 1}T'",
            ]
        else:
            items += [
                f"location = 'A{n}', east = 'E{n}a', permissive = true, typical = 'henn-intermediate'",
                f"track = 'a{n}T', length = '2000 ft'",
                f"location = 'Z{n}', west = 'W{n}z', permissive = true, typical = 'henn-intermediate'",
                f"track = 'b{n}T', length = '3000 ft', at = 'B{n}'",
                f"location = 'B{n}', east = 'E{n}b', permissive = true, typical = 'henn-entrance'",
                f"track = 'c{n}T', length = '800 ft', at = 'B{n}'",
                f"location = 'C{n}', west = 'W{n}c', typical = 'henn-headblock'",
                *(f"track = 'd{n}T', length = '100 ft'", f"switch = '{n}a'"),
                *(f"track = 'd{n}T', length = '3000 ft'", f"switch = '{n}b'"),
                f"track = 'd{n}T', length = '100 ft'",
                f"location = 'D{n}', east = 'E{n}d', typical = 'henn-headblock'",
                f"track = 'e{n}T', length = '800 ft', at = 'F{n}'",
                f"location = 'F{n}', west = 'W{n}f', permissive = true, typical = 'henn-entrance'",
                f"track = 'f{n}T', length = '3000 ft', at = 'F{n}'",
            ]
    district = long_line(items, range(3))
    railroad = Railroad(district)
    railroad.do("train T start east\nwait until train T in a1T\nexpect signal W1c stop")
    railroad.do(
        "wait until train T in b2T\nexpect signal W2c stop\nwait until signal E1d approach\nexpect signal W2c stop"
    )
    assert run_traffic(district, 1.5, seed=1)[0].finished > 5


@pytest.mark.parametrize("name", sorted(SCHEMES))
def test_every_district_has_traffic_that_runs(name):
    if not library(name).traffic.script:
        assert run_traffic(library(name), 1.5, seed=1)[0].finished > 5
        return
    railroad = Railroad(name, traffic=True)
    railroad.runner.run(3_600_000)
    assert (railroad.notices, list(railroad.mover.railroad.incidents)) == ([], [])
    assert railroad.mover.railroad.finished > 5


@pytest.mark.parametrize(("kind", "stops"), [("drag", False), ("local", True)])
def test_only_a_tonnage_train_passes_a_lit_grade_marker_without_stopping(kind, stops):
    railroad = Railroad("grade-waltz")
    railroad.do(
        f"occupy 1T\nmove 1T 2T 3T 4T\ntrain T start east as {kind}\nwait until train T in 2T"
    )
    speeds = []
    while railroad.train("T").head < railroad.district.plan.signals["3"].site.x + 50:
        railroad.runner.run(railroad.runner.now + 1000)
        speeds.append(railroad.train("T").speed)
    assert (min(speeds) == 0) == stops
    assert speeds[-1] <= 6.8
    railroad.do("expect no incident")


def test_a_call_on_is_taken_at_restricted_speed():
    railroad = Railroad("callon-miller")
    railroad.do("lever 1 reverse over 5s\ntrain T start east\nwait until train T in 4T")
    assert railroad.train("T").speed == pytest.approx(6.7, abs=0.1)
    railroad.do("wait until train T in 1T\nwait 30s\nexpect no incident")
    assert railroad.train("T").speed == pytest.approx(6.7, abs=0.1)


@pytest.mark.parametrize("name", sorted(SCHEMES))
def test_a_story_quotes_its_circuit_and_lists_its_scenarios(name):
    page = (LIBRARY / "districts" / name / "story.md").read_text()
    file, quoted = re.search(r"From `(\S+\.circuit)`.*?```text\n(.*?)\n```", page, re.S).groups()
    for line in quoted.split("\n"):
        assert line.strip() in library(name).files[file]
    listed = re.findall(r"`([^`]+)`", page.split("Its scenarios:")[1].split("\n\n")[0])
    assert set(listed) == {p.stem for p in scenarios() if p.parent.name == name} - {"traffic"}
    assert f"/{name}/story.md)" in (PAGES / "README.md").read_text()
