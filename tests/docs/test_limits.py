import re
from pathlib import Path
from pkgutil import resolve_name

from wayside import units

PAGE = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text(encoding="utf-8")
CONSTANTS = {
    "Bytes in a file": "text:MAX_FILE_BYTES",
    "Bytes in a JMRI file": "jmri.document:MAX_PANEL_BYTES",
    "XML elements in a JMRI file": "jmri.document:MAX_ELEMENTS",
    "Panels with track in a JMRI file": "jmri.panels:MAX_PANELS",
    "Pieces of track in the panels that are imported": "jmri.panels:MAX_TRACK_ELEMENTS",
    "Captions in a district": "district.labels:MAX_CAPTIONS",
    "Depth of XML elements": "jmri.document:MAX_DEPTH",
    "Bytes in a name": "text:MAX_NAME_BYTES",
    "Days in a time": "units:MAX_TIME_MS",
    "Depth of TOML brackets": "district.tables:MAX_TOML_NESTING",
    "Locations in a district": "district.limits:MAX_LOCATIONS",
    "Bytes in all of a district's files": "district.limits:MAX_DISTRICT_BYTES",
    "Words and marks in all of a district's expanded circuits": "district.limits:MAX_DISTRICT_WORDS",
    "Parts of a plan": "district.limits:MAX_PLAN_PARTS",
    "Track circuits and switches at one location": "district.limits:MAX_OWNED",
    "Items in the tracks of a plan": "district.limits:MAX_PLAN_ITEMS",
    "Joints and switches between a switch and its clearance point": "track.lowering:MAX_NEAR_SWITCH",
    "Routes from one mast": "district.limits:MAX_ROUTES_FROM_MAST",
    "Kilometres in a road": "district.limits:MAX_ROAD_M",
    "Metres in a train": "district.limits:MAX_TRAIN_M",
    "Rules under `never`": "district.never:MAX_RULES",
    "Claims in a rule": "district.never:MAX_CLAIMS",
    "Depth of brackets in a circuit": "circuit.syntax:MAX_NESTING",
    "Depth of `use`": "circuit.typicals:MAX_DEPTH",
    "Home signals of one interlocking": "design.layout:MAX_HOMES",
    "Words and marks in a circuit file": "circuit.tokens:MAX_TOKENS",
    "Characters in an expanded word": "circuit.typicals:MAX_WORD_CHARS",
    "Loads joined in one network": "circuit.build:MAX_LOADS",
    "Statements in a scenario": "scenario.statements:MAX_STATEMENTS",
    "Characters in a statement": "scenario.statements:MAX_STATEMENT_CHARS",
    "Bytes in a beat or a wire's frame": "line.frames:MAX_WIRE_BYTES",
    "Bytes in a command": "actor.sizes:MAX_COMMAND_BYTES",
    "Bytes in a report": "actor.reports:MAX_REPORT_BYTES",
    "For each key that a location's `rails` or `view` can have": "actor.sizes:BYTES_PER_KEY",
    "For each code of the location that has most": "actor.sizes:BYTES_PER_KEY",
    "For each relay or other part of the district": "actor.sizes:REPORT_BYTES_PER_PART",
    "Bytes of a district's files": "live.discovery:MAX_BUNDLE_BYTES",
    "Bytes that the embedded broker holds for a client that does not read": "live.broker:MAX_UNREAD_BYTES",
    "Levels in a topic on the embedded broker": "live.broker.decoding:MAX_TOPIC_LEVELS",
    "Seconds that the embedded broker waits for CONNECT": "live.broker.peer:CONNECT_WITHIN_S",
    "Messages that a network fault holds back": "actor.network_faults:MAX_HELD",
    "Faults in one member": "actor.member:MAX_FAULTS",
    "Trains": "trains.railroad:MAX_TRAINS",
    "Gateways that the office or a console keeps track of": "actor.gateway_names:MAX_GATEWAYS",
    "Data bytes in a C/MRI frame": "hardware.cmri_frames:MAX_DATA",
    "Bytes read of a JMRI payload": "hardware.jmri:MAX_PAYLOAD_BYTES",
    "Messages a second on one topic": "live.flood:MAX_PER_S",
    "Messages over which that rate is judged": "live.flood:MAX_BURST",
    "`--speed` beyond which that rate grows in proportion": "live.flood:SCALES_FROM_SPEED",
    "Bytes in a request or a WebSocket message": "panel.server:MAX_REQUEST_BYTES",
    "Bytes in a request that opens a scenario": "panel.scenario_routes:MAX_BODY_BYTES",
    "Bytes in a scenario": "panel.scenarios:MAX_SCENARIO_BYTES",
    "Lines in a scenario": "panel.scenarios:MAX_LINES",
    "Requests and WebSocket messages a second": "panel.rate_limit:MAX_REQUESTS_PER_S",
    "Requests waiting their turn": "panel.rate_limit:MAX_WAITING",
    "Statements under way": "panel.railroad:MAX_UNDER_WAY",
    "Browsers": "panel.server:MAX_BROWSERS",
    "Characters in a story": "panel.story:MAX_STORY_CHARS",
    "Parts in the timing chart": "panel.feed:MAX_CHARTED",
}
SCALES = {"Days in a time": 86_400_000, "Kilometres in a road": 1000}


def test_each_number_is_its_constants_own():
    rows = re.findall(r"(?m)^\| ([^|,]+)(?:,[^|]*)? \| ([\d,]+) \|$", PAGE)
    stated = {what: int(n.replace(",", "")) * SCALES.get(what, 1) for what, n in rows}
    assert stated == {
        what: resolve_name(f"{'wayside_office' if name.startswith('panel.') else 'wayside'}.{name}")
        for what, name in CONSTANTS.items()
    }


def test_the_units_are_those_that_are_read():
    for quantity, table in {
        "time": units.TIME_MS,
        "length": units.LENGTH_M,
        "speed": units.SPEED_MPS,
        "acceleration": units.RATE_MPS2,
    }.items():
        listed = set(re.findall("`(.+?)`", re.search(rf"(?m)^\| {quantity} \|.*", PAGE)[0]))
        assert listed <= table.keys() <= listed | {f"{unit}s" for unit in listed} | {"inches"}
