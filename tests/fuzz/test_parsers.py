"""Whatever a file holds, it is read, or refused with a message."""

from pathlib import Path
from xml.etree import ElementTree

from tests.support.fuzzing import crashes, mutated_bytes, mutated_text
from tests.support.virtual import circuits, library, scenarios
from wayside.circuit.engine import RelayCase
from wayside.district.load import load_bundle
from wayside.drawing import svg
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.encodings import decoded
from wayside.errors import InputError, Place
from wayside.hardware.io_file import load_bindings
from wayside.live.address import Address
from wayside.scenario.statements import parse_statement
from wayside_office.panel.scenarios import open_text

SMALL = ("callon-walker", "callon-foreman", "approach-lighting", "crossing-levers", "apb-walker")
RULES = 'never = ["signal 1 proceed, track 1T shunted", "signal 1 clear"]\nsighting = "1 km"\n'
IO_FILES = Path(__file__).parents[2] / "deploy" / "io"


def edited(random, suffix):
    files = dict(library(name := random.choice(SMALL)).files)
    files["district.toml"] = RULES * (name == "callon-walker") + files["district.toml"]
    file = random.choice([each for each in files if each.endswith(suffix)])
    return {file: mutated_text(random, files.pop(file))} | files


def load_and_draw(files):
    district = load_bundle(files)
    ElementTree.fromstring(svg.markup(track_diagram(district, Layout(district))))


def test_district_files():
    assert crashes("toml", 150, lambda r: edited(r, ".toml"), load_and_draw, InputError) == []


def test_circuit_files():
    assert crashes("circuit", 100, lambda r: edited(r, ".circuit"), load_bundle, InputError) == []


def test_circuits_from_the_grammar():
    contacts = ("1TR", "/1TR", "2TR", "P normal", "P", "/Q", "Q", "wire", "@t", "lever 1 left")
    contacts += ("arm A 0..45", "arm A 90", "switch 5 reverse", "(line L)", "{p}R")
    loads = ("(P)", "(Q a)", "(Q b)", "(lamp E)", "(arm A 45)")
    ends = [("B", "N")] * 6 + [("BX", "NX"), ("line M", "return M"), ("@t", "N")]

    def series(random, depth):
        return " - ".join(
            f"[ {' | '.join(series(random, depth + 1) for _ in range(random.randint(1, 3)))} ]"
            if random.random() < 0.3 / (1 + depth)
            else random.choice(contacts)
            for _ in range(random.randint(1, 2))
        )

    def written(random):
        lines = ["parameter p = 3T", "relay P polar", "relay Q two-coil slow-release 1,500 ms"]
        lines += ["lamp E", "arm A rise 1s", "lever 1 three-position"]
        for load in loads:
            first, last = random.choice(ends)
            lines.append(f"{first} - {series(random, 0)} - {load} - {last}")
        text = "\n".join(lines)
        return mutated_text(random, text) if random.random() < 0.3 else text

    def power_up(text):
        case = RelayCase(circuits(text))
        case.set_inputs(0, {"track 1T": "clear", "track 3T": "clear"})
        for _ in range(20):
            if case.deadline is not None:
                case.advance(case.deadline)

    assert crashes("grammar", 150, written, power_up, InputError) == []


def test_statements():
    district = library("callon-walker")
    lines = [
        "at 1,500 ms fault line 3HD late 1.5 s for 2min",
        "at 5s lever 1 reverse over 2s",
        "expect seen signal 1 clear, relay 1TR up",
        "expect no sight of signal 1 proceed, switch 5 open",
        "fault relay Tower.1TR slow",
        "fault contact Tower./1TR in 1HR bridged",
        "fault delay Tower 1s jitter 200ms",
        "fault loss trains 20 %",
        "train A start east on main in 4T as local length 1,200 ft speed 9 mph take Dead-tracks",
        "wait until train A in 1T within 5 min",
        *district.files["traffic.scenario"].split("\n"),
    ]
    words = " ".join(lines).split()

    def written(random):
        return mutated_text(random, random.choice(lines), words)

    def parse(text):
        parse_statement(text, Place("s", 1), district)

    assert crashes("statement", 1500, written, parse, InputError) == []


def test_scenarios_in_the_panel():
    texts = [p.read_text(encoding="utf-8") for p in scenarios() if p.parent.name == "apb-walker"]

    def written(random):
        return mutated_text(random, random.choice(texts))

    def show(text):
        open_text(library("apb-walker"), "s", text).shown()

    assert crashes("scenario", 100, written, show, InputError) == []


def test_io_files(tmp_path):
    places = {"cmri": ("apb-walker", "C"), "gpio": ("apb-walker", "C"), "jmri": ("apb-spray", "AW")}

    def written(random):
        kind = random.choice(list(places))
        text = (IO_FILES / f"{kind}.toml").read_text(encoding="utf-8")
        lines = [line for line in text.split("\n") if not line.strip().startswith("#")]
        lines += ['broker = "mqtt://127.0.0.1:1"', 'prefix = "a/"'] * (kind == "jmri")
        return kind, mutated_text(random, "\n".join(lines))

    def load(case):
        district, location = places[case[0]]
        (path := tmp_path / "io.toml").write_text(case[1], encoding="utf-8")
        load_bindings(path, library(district).locations[location], Address("127.0.0.1", 1))

    assert crashes("io", 150, written, load, InputError) == []


def test_encodings():
    def saved(random):
        encoding = random.choice(("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"))
        return mutated_bytes(random, 'name = "Café" # \u2013 è\r\n'.encode(encoding))

    def read(data):
        assert b"\0" not in decoded(data, "f").encode()

    assert crashes("encoding", 1000, saved, read, InputError) == []
