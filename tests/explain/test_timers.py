from msgspec.structs import replace

from tests.support.virtual import Railroad
from wayside.explain.timers import time_left_ms
from wayside.line.frames import MODULUS


def test_a_location_reports_the_time_that_a_time_element_has_left():
    railroad = Railroad("valley")
    railroad.do("wait 17s")
    report = railroad.console.reports.live["Dale-W"]
    assert abs(time_left_ms(report, "relay 52RTE") - (60_000 - railroad.runner.now)) < 100
    assert time_left_ms(report, "relay 51WTE") is None
    wrapped = replace(report, at=MODULUS - 1000, timers={"relay X": 4000})
    assert time_left_ms(wrapped, "relay X") == 5000
    assert time_left_ms(replace(wrapped, at=4001), "relay X") == 0
    railroad.do("wait 45s")
    assert railroad.console.reports.live["Dale-W"].timers == {}
