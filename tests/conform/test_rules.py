"""The exam in virtual time, with Wayside's own location as the node, sound or spoilt."""

from itertools import count

import pytest
from msgspec.structs import replace

from wayside.actor.messages import Boot
from wayside.conform.bench import Bench
from wayside.conform.checks import Checks
from wayside.conform.findings import FAIL, PASS, RULES, UNTESTED, Findings
from wayside.district.load import load_district
from wayside.errors import InputError
from wayside.field.location import Location
from wayside.line.frames import decode, encode, newer
from wayside.line.lease import Receiver
from wayside.sim.runner import VirtualRunner


class Rig:
    carries_node = True
    flaws = ()

    def __init__(self, district, name, kind):
        self.runner, self._boots = VirtualRunner(), count(1)
        self._district, self._name, self._kind = district, name, kind

    def cut(self, broken):
        self.runner.broker_up = not broken

    def restart(self):
        boot = Boot(next(self._boots), self._district.lease, self.runner.now)
        self.runner.kill("node")
        self.runner.start("node", self._kind(self._district, self._name, boot))
        return True


def examine(district="apb-walker", name="C", kind=Location, rig=Rig, skip=()):
    district = load_district(district)
    rig, findings = rig(district, name, kind), Findings(skip)
    Rig.restart(rig)
    bench = Bench(district, name, Boot(99, district.lease))
    bench.script = Checks(bench, rig, findings, 10_000, lambda _: None).run()
    rig.runner.start("bench", bench)
    rig.runner.run(done=lambda: bench.script is None)
    return findings


def rules(findings, verdict):
    return {rule for rule in RULES if findings.verdict(rule) == verdict}


@pytest.mark.parametrize(
    "place",
    [
        "apb-walker A",
        "apb-walker C",
        "apb-miller C",
        "crossing-stick X",
        "valley North",
    ],
)
def test_waysides_own_location_passes(place):
    findings = examine(*place.split())
    assert rules(findings, PASS) == set(RULES), "\n".join(findings.lines())


def with_receiver(receiver, only=""):
    class Spoilt(Location):
        def add_receiver(self, topic, check):
            super().add_receiver(topic, check)
            if topic.startswith(only):
                self.receivers[topic].__class__ = receiver

    return Spoilt


class NeverLapses(Receiver):
    def hear(self, now, frame):
        super().hear(now, frame)
        self.expires = None


class TimesFromArrival(Receiver):
    def hear(self, now, frame):
        super().hear(now, frame)
        self.expires = now + 2000


class TakesAnyOrder(Receiver):
    def hear(self, now, frame):
        self.expires, expires = None, self.expires
        try:
            super().hear(now, frame)
        finally:
            self.expires = self.expires or expires


class TakesAnyBoot(Receiver):
    def hear(self, now, frame):
        super().hear(now, replace(frame, to=self._tokens.boot))


class TakesAnyName(Receiver):
    def hear(self, now, frame):
        super().hear(now, replace(frame, name=self._name))


class OrdersBySeqAlone(Receiver):
    def hear(self, now, frame):
        if self.value is None or newer(frame.seq, self._last.seq):
            super().hear(now, frame)


class TakesRetained(Location):
    def step(self, now, message=None):
        return super().step(now, message and replace(message, retained=False))


class AlwaysDead(Location):
    def wires_changed(self, now, topics):
        pass


class OneBootId(Location):
    def __init__(self, district, name, boot):
        super().__init__(district, name, Boot(7, boot.lease, boot.now))


class StopsAtJunk(Location):
    def send(self, topic, payload, content=None):
        if not self.rejected["malformed"]:
            super().send(topic, payload, content)


class Wordy(Location):
    def send(self, topic, payload, content=None):
        super().send(topic, encode(**decode(payload, {}, 9999), note="x" * 200))


@pytest.mark.parametrize(
    ("kind", "failed"),
    [
        (with_receiver(NeverLapses, "line/2HD"), {"silence", "replay"}),
        (with_receiver(TimesFromArrival), {"delay"}),
        (with_receiver(TakesAnyOrder, "rails"), {"replay"}),
        (with_receiver(TakesAnyBoot), {"replay", "restart"}),
        (with_receiver(TakesAnyName), {"garbage"}),
        (with_receiver(OrdersBySeqAlone), {"neighbour-restart"}),
        (TakesRetained, {"retained"}),
        (AlwaysDead, {"comes-up"}),
        (OneBootId, {"restart", "form"}),
        (StopsAtJunk, {"garbage"}),
        (Wordy, {"form"}),
    ],
)
def test_each_defect_fails_its_own_rules(kind, failed):
    findings = examine(kind=kind)
    assert rules(findings, FAIL) == failed, "\n".join(findings.lines())
    assert not findings.conforms


def test_a_node_that_is_always_dead_passes_no_rule_of_safety():
    assert rules(examine(kind=AlwaysDead), PASS) == {"form", "echo"}


def test_what_cannot_be_tried_is_not_a_pass():
    class OutOfReach(Rig):
        carries_node = False

        def restart(self):
            return False

    findings = examine(rig=OutOfReach)
    assert rules(findings, UNTESTED) == {"form", "retained", "broker-loss", "restart"}
    assert not findings.conforms
    assert list(findings.lines())[-1] == "7 passed, 4 not tested"


def test_a_tower_whose_signals_wait_for_a_lever_is_not_passed_unseen():
    assert rules(examine("callon-foreman", "Tower"), PASS) == {"form", "echo"}


def test_wires_whose_loss_shows_nothing_are_named():
    *_, note, summary = examine("valley", "Elm-E", skip=["delay", "replay", "garbage"]).lines()
    assert note.startswith("With levers and codes normal, no output depends on line/")
    assert summary.endswith("wires not tried")


def test_a_skipped_rule_is_named_and_does_not_fail_the_run():
    findings = examine(kind=TakesRetained, skip=["retained"])
    assert findings.conforms
    assert list(findings.lines())[-1] == "10 passed, 1 skipped"


def test_it_feeds_nothing_where_the_district_is_running():
    heard = []

    class Beside(Rig):
        def __init__(self, district, name, kind):
            super().__init__(district, name, kind)
            self.runner.start("D", Location(district, "D", Boot(5, district.lease)))
            self.runner.taps.append(lambda _, message: heard.append(message.topic))

    with pytest.raises(InputError, match="D of apb-walker is running on this broker"):
        examine(rig=Beside)
    assert "rails/C" not in heard
