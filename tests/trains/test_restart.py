import msgpack
import pytest

from tests.support.virtual import Railroad, altered
from wayside.actor.reports import IncidentKind
from wayside.trains.course import sidings_under


def rails_of(railroad, track):
    """Everything that the train mover says of a track from now on."""
    said = set()

    def tap(now, message):
        if message.topic.startswith("rails/"):
            said.add(msgpack.unpackb(message.payload)["value"].get(f"track {track}"))

    railroad.runner.taps.append(tap)
    return said


@pytest.mark.parametrize("fault", ["kill", "freeze"])
def test_the_train_mover_carries_on_with_its_trains_where_they_were(fault):
    railroad = Railroad("apb-spray", refresh=True)
    railroad.do(
        "occupy 9T\nfault rail 2T\ntrain T start east in 4T take A\nwait until train T in A\nwait 20s"
    )
    before, said = railroad.train("T"), rails_of(railroad, "3T")
    railroad.do(f"fault {fault} trains for 30s")
    after = railroad.train("T")
    assert after.head == pytest.approx(before.head, abs=15)
    assert sidings_under(railroad.district.graph, after) == ["A"]
    assert said == {None, "shunted"}
    railroad.do("expect switch A1 reverse, track 9T shunted, 2T shunted")
    railroad.do("vacate 9T\nwait until switch A1 normal\nexpect no incident")


@pytest.mark.parametrize("record", [b"", b"junk", "other plan"])
def test_a_train_mover_that_has_lost_its_record_reports_nothing_clear(record):
    if record == "other plan":
        other = Railroad(altered("apb-walker", "district.toml", "2500", "900"))
        other.do("train T start east in 3T")
        record = other.mover.memory
    railroad = Railroad("apb-walker", refresh=True)
    railroad.do("fault kill trains")
    railroad.memory, said = record, rails_of(railroad, "3T")
    railroad.do("heal\nexpect refused train U start east\nrestart trains\nexpect signal 1 stop")
    assert said == {None, "shunted"}
    assert "reset trains" in railroad.console.reports.live["trains"].troubles[0]
    railroad.do("reset trains\nexpect signal 1 clear")


def test_a_restarted_office_loses_no_train():
    railroad = Railroad("apb-spray", refresh=True, traffic=True)
    railroad.do("wait 3min")
    names = list(railroad.mover.railroad.running)
    railroad.do("fault kill office for 20s")
    assert len(names) > 1
    assert {t.name for t in railroad.runner.actor("office").reports.ground.trains} >= set(names)
    railroad.do("traffic off\nwait until train " + ", ".join(f"{name} gone" for name in names))
    assert {each.kind for each in railroad.mover.railroad.incidents} <= {IncidentKind.OVERRAN}
