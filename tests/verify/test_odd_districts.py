"""Districts that are valid, and like none in the library."""

import pytest

from wayside.district.load import load_bundle
from wayside.drawing import svg
from wayside.drawing.diagram import track_diagram
from wayside.drawing.layout import Layout
from wayside.soak.findings import BROKE_DOWN
from wayside.soak.seed import Soak, normal_aspects
from wayside.verify.injected_faults import KINDS
from wayside.verify.report import describe, table
from wayside.verify.verification import VerifyOptions, verify

CIRCUIT = """
parameter home = {tr}
if signal
lamp {signal}RE red
lamp {signal}GE green
signal {signal} stop {signal}RE, clear {signal}GE
B - [ /{home} - (lamp {signal}RE) | {home} - (lamp {signal}GE) ] - N
end
"""
PLAIN, SIGNAL = '{ location = "A" }', '{ location = "A", east = "1", typical = "c" }'
ONE, TWO = ('{ track = "1T", length = "2000 ft" }', '{ track = "2T", length = "2000 ft" }')
DARK, SWITCH, OTHER = '{ length = "2000 ft" }', '{ switch = "5" }', '{ switch = "6" }'
SPUR = '[[siding]]\nname = "S"\nlength = "900 ft"\n'
LOOP = '[[siding]]\nname = "S"\nwest = "5"\neast = "6"\n'
ODD = {
    "no location": ([DARK], ""),
    "no tracks": ([PLAIN, DARK], ""),
    "no signals": ([PLAIN, ONE, TWO], ""),
    "dark between": ([DARK, SIGNAL, ONE, DARK, TWO], ""),
    "signal into the dark": ([ONE, '{ location = "A", east = "1", typical = "c", with = { home = "1TR" } }', DARK], ""),
    "signal at the far end": ([ONE, '{ location = "A", east = "1", typical = "c", with = { home = "1TR" } }'], ""),
    "switch at a joint": ([SIGNAL, ONE, SWITCH, TWO], SPUR + 'west = "5"'),
    "switch at a signal": ([TWO, SWITCH, SIGNAL, ONE], SPUR + 'west = "5"'),
    "spur past the east end": ([SIGNAL, ONE, SWITCH], SPUR + 'west = "5"'),
    "spur back from the east end": ([SIGNAL, ONE, SWITCH], SPUR + 'east = "5"'),
    "spur past the west end": ([SWITCH, SIGNAL, ONE], SPUR + 'east = "5"'),
    "spur with a track": ([SIGNAL, ONE, SWITCH, ONE], SPUR + 'west = "5"\nplan = [{ track = "9T", length = "900 ft" }]'),
    "siding from end to end": ([SWITCH, SIGNAL, ONE, OTHER], LOOP),
    "siding in the dark": ([PLAIN, DARK, SWITCH, DARK, OTHER, DARK], LOOP),
    "diamond at the ends": ([SIGNAL, ONE, '{ diamond = "X" }'], f'[[road]]\nname = "B"\nplan = [{{ diamond = "X" }}, {DARK}]'),
    "an inch long": ([SIGNAL, '{ track = "1T", length = "0.03 m" }'], ""),
    "accents": (['{ location = "Århus-Süd", east = "İß", typical = "c" }', '{ track = "Ñ1T", length = "1 km" }'], ""),
}  # fmt: skip


@pytest.mark.parametrize(("plan", "rest"), ODD.values(), ids=ODD)
def test_it_is_drawn_verified_and_soaked(plan, rest):
    toml = f'name = "odd"\n[[road]]\nplan = [{", ".join(plan)}]\n{rest}'
    district = load_bundle({"district.toml": toml, "c.circuit": CIRCUIT})
    assert "<svg" in svg.markup(track_diagram(district, Layout(district)))
    request = VerifyOptions(kinds=tuple(KINDS), races=True)
    verification = verify(district, request)
    assert list(describe(verification, request, lambda *finding: ""))
    assert list(table([(district, verification)]))
    assert [finding.fails for finding in verification.findings if finding.fails] == []
    outcome = Soak(district, 30_000, district.lease, normal_aspects(district)).run(1)
    assert outcome.failure != BROKE_DOWN, outcome.text
