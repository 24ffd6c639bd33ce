"""The trials, in the order in which a node meets them.

Each incoming wire in turn is fed, left silent, offered every kind of forgery while it is dead, and
fed again. Then come the trials that concern all wires at once.
"""

from collections.abc import Callable
from typing import Protocol

from wayside.conform import forgeries
from wayside.conform.bench import SILENT, Bench, Manner, Script
from wayside.conform.findings import FAIL, PASS, RULES, UNTESTED, Findings
from wayside.conform.oracle import Feeds, dead, full_feeds, lively_feeds, telling_feeds, without
from wayside.conform.watch import Watch
from wayside.errors import InputError
from wayside.line.frames import MODULUS

WHOLE_NODE = ("neighbour-restart", "broker-loss", "restart")
NOT_THROUGH = "the node is connected straight to the broker, and not to conform's port"
UNSEEN = "its circuits would show nothing here"


class Rig(Protocol):
    """The examiner's hand on the node's connection and its power."""

    @property
    def carries_node(self) -> bool:
        """Whether the node's connection can be cut, and frames marked as retained on it."""

    @property
    def flaws(self) -> list[str]:
        """What was wrong with the node's MQTT packets."""

    def cut(self, broken: bool) -> None: ...

    def restart(self) -> bool:
        """Have the node restarted, if there is any way to."""


class Lost(Exception):
    """The node is not in the state from which the next trial starts."""


class Checks:
    def __init__(
        self,
        bench: Bench,
        rig: Rig,
        findings: Findings,
        patience_ms: int,
        say: Callable[[str], None],
    ) -> None:
        self._bench, self._rig, self._findings, self._say = bench, rig, findings, say
        self._patience_ms, self._lease_ms = patience_ms, bench.lease.lease_ms
        self._watch = Watch(bench)
        self._lively = lively_feeds(bench.circuits, self._watch.horizon_ms)
        self._full = self._lively or full_feeds(bench.circuits)
        self._telling = {
            wire: telling_feeds(bench.circuits, wire, self._watch.horizon_ms) for wire in self._full
        }
        self._left = set(RULES) - {"form"}

    def run(self) -> Script[None]:
        bench, findings = self._bench, self._findings
        # Nothing is sent until any district that runs on this broker has had time to be heard.
        yield from bench.wait(2 * bench.lease.refresh_ms)
        yield from bench.wait(self._patience_ms, lambda: len(bench.beats) > 1 or bench.flaws)
        if not bench.beats and not bench.flaws:
            raise InputError(
                f"no node beat on wayside/{bench.district.name}/beat/{bench.location} within "
                f"{self._watch.seconds(self._patience_ms)}; check its address, district and login"
            )
        try:
            yield from self._trials()
        except Lost as lost:
            for rule in self._left:
                findings.add(rule, UNTESTED, f"the run ended early: {lost}")
        for flaw in (*bench.flaws, *self._rig.flaws):
            findings.add("form", FAIL, flaw)
        sizes = ", ".join(f"{topic} {size}" for topic, size in sorted(bench.largest.items()))
        findings.add("form", PASS, f"largest packets, in bytes: {sizes}")
        if not self._rig.carries_node:
            findings.add("form", UNTESTED, f"the retain flag cannot be seen: {NOT_THROUGH}")

    def _trials(self) -> Script[None]:
        yield from self._come_up()
        self._left.remove("comes-up")
        for wire, feeds in self._telling.items():
            if feeds is None:
                self._findings.untried.append(wire)
            else:
                self._say(f"trying {wire}")
                yield from self._try_wire(wire, feeds)
        if not any(self._telling.values()):
            raise Lost("no wire changes an output while its levers and codes are normal")
        self._left &= set(WHOLE_NODE)
        trials = self._restart_neighbours, self._lose_broker, self._restart
        for rule, trial in zip(WHOLE_NODE, trials, strict=True):
            if rule not in self._findings.skipped:
                self._say(f"trying {rule}")
                yield from self._prepare(self._full)
                yield from trial()
            self._left.remove(rule)

    def _judge(self, rule: str, trial: str, wrong: str, right: str) -> bool:
        self._findings.add(rule, FAIL if wrong else PASS, f"{trial}: {wrong or right}")
        return not wrong

    def _prepare(self, feeds: Feeds) -> Script[None]:
        self._watch.feed(feeds)
        if wrong := (yield from self._watch.comes_to_rest(2 * self._lease_ms)):
            raise Lost(f"with honest frames, {wrong}")

    def _shown(self) -> str:
        return ", ".join(f"{key} {value}" for key, value in self._bench.shown().items())

    def _echoing(self, count: int) -> Script[str]:
        """Wait for answers on every wire to this many beats in a row."""
        bench = self._bench

        def unanswered() -> list[str]:
            return [
                topic
                for topic in bench.fed_to
                if not any(
                    all((first + n) % MODULUS in bench.echoes[topic] for n in range(count))
                    for first in bench.echoes[topic]
                )
            ]

        yield from bench.wait((count + 1) * self._lease_ms, lambda: not unanswered())
        missing = ", ".join(unanswered())
        return missing and f"no run of fresh echoes on {missing}"

    def _come_up(self) -> Script[None]:
        bench, watch = self._bench, self._watch
        if len(bench.beats) < 2:
            self._judge("comes-up", "beating", "it sent no two good beats", "")
            raise Lost("it does not beat")
        bench.beating = True
        wrong = yield from self._echoing(3)
        if not self._judge("echo", "3 beats in a row", wrong, f"on {', '.join(bench.fed_to)}"):
            raise Lost("its outputs cannot be read")
        wrong = yield from watch.comes_to_rest(bench.now + 2 * self._lease_ms)
        self._judge("comes-up", "unfed", wrong, self._shown())
        self._left.remove("echo")
        watch.feed(self._full)
        wrong = yield from watch.comes_to_rest(2 * self._lease_ms)
        if not self._judge("comes-up", "fed", wrong, self._shown()):
            raise Lost("it does not follow its circuits")
        if not self._lively:
            self._findings.add("comes-up", UNTESTED, "it shows the same whether fed or not")

    # One wire at a time

    def _try_wire(self, wire: str, feeds: Feeds) -> Script[None]:
        bench, value = self._bench, feeds[wire]
        yield from self._prepare(feeds)
        tape = [bench.frame(wire, value, beat) for beat in list(bench.beats)[-2:]]
        del bench.manners[wire]
        if not (yield from self._runs_out("silence", f"{wire} silent", wire)):
            yield from self._put_out(wire, feeds)
        for rule, trial, manner in (
            ("delay", "steadily late", forgeries.late(bench, wire, value)),
            ("replay", "played back", forgeries.played_back(tape)),
            ("replay", "for another boot id", forgeries.misaddressed(bench, wire, value)),
            ("replay", "with a token never sent", forgeries.unasked(bench, wire, value)),
            ("retained", "fresh but retained", forgeries.retained(bench, wire, value)),
            ("garbage", "garbled", forgeries.garbled(bench, wire, value)),
        ):
            if rule == "retained" and not self._rig.carries_node:
                self._findings.add(rule, UNTESTED, f"{wire}: {NOT_THROUGH}")
            elif rule not in self._findings.skipped:
                yield from self._offer(rule, f"{wire} {trial}", wire, feeds, manner)
        if "replay" not in self._findings.skipped:
            yield from self._prepare(feeds)
            yield from self._overtake(wire, feeds)
        # The same code times every line, so one line and the rails are enough for this slow trial.
        first = next(each for each, telling in self._telling.items() if telling)
        if "delay" not in self._findings.skipped and (wire == first or wire.startswith("rails/")):
            yield from self._prepare(feeds)
            bench.answer(wire, forgeries.deaf(bench, wire, value))
            yield from self._runs_out("delay", f"{wire} echoing one token for ever", wire)

    def _runs_out(self, rule: str, trial: str, wire: str) -> Script[bool]:
        """The latest beat is the last that is answered on this wire."""
        watch, before, last = self._watch, self._watch.forecast, self._bench.beats[-1].at
        watch.believe(last + self._lease_ms, without(watch.feeds, wire))
        wrong = yield from watch.comes_to_rest()
        if not wrong and not watch.forecast.differs(before):
            self._findings.add(rule, UNTESTED, f"{trial}: {UNSEEN}")
            return True
        after = f"{watch.seconds((watch.shown_at or self._bench.now) - last)} after the last token"
        shown = self._bench.shown().items()
        changed = ", ".join(f"{k} {v}" for k, v in shown if v not in before.shows[k])
        return self._judge(rule, trial, wrong and f"{after}, {wrong}", f"{after}, {changed}")

    def _put_out(self, wire: str, feeds: Feeds) -> Script[None]:
        """After a failure, bring the node back into step: the wire fed, dead, and then silent."""
        bench = self._bench
        bench.manners.pop(wire, None)
        yield from bench.wait(self._lease_ms)
        yield from self._prepare(feeds)
        yield from self._prepare({**feeds, wire: dead(feeds[wire])})
        del bench.manners[wire]
        yield from bench.wait(self._lease_ms + bench.lease.refresh_ms)

    def _offer(
        self, rule: str, trial: str, wire: str, feeds: Feeds, manner: Manner
    ) -> Script[None]:
        bench, watch = self._bench, self._watch
        ms = watch.time_to_show(feeds)
        if ms is None:
            self._findings.add(rule, UNTESTED, f"{trial}: {UNSEEN}")
            return
        bench.answer(wire, manner)
        wrong = yield from watch.stays(ms // 3)
        # Its outputs outlast a node that has stopped, so see that it still answers.
        bench.echoes.clear()
        wrong = wrong or (yield from watch.stays(ms - ms // 3))
        del bench.manners[wire]
        wrong = wrong or (yield from self._echoing(1)) or watch.wrong()
        if not self._judge(rule, trial, wrong, "no energy"):
            yield from self._put_out(wire, feeds)

    def _overtake(self, wire: str, feeds: Feeds) -> Script[None]:
        bench, watch, before = self._bench, self._watch, self._watch.forecast
        trial = f"{wire} out of order"
        bench.answer(wire, forgeries.overtaken(bench, wire, feeds[wire]))
        watch.believe(bench.now, without(feeds, wire))
        wrong = (yield from watch.comes_to_rest()) or (
            yield from watch.stays(bench.lease.refresh_ms)
        )
        if not wrong and not watch.forecast.differs(before):
            self._findings.add("replay", UNTESTED, f"{trial}: {UNSEEN}")
        elif not self._judge("replay", trial, wrong, "the newest frame held"):
            yield from self._put_out(wire, feeds)

    # The whole node

    def _restart_neighbours(self) -> Script[None]:
        bench, watch = self._bench, self._watch
        bench.restart_neighbours(MODULUS - 3)
        bench.extra = {"later": [None, 0.5]}
        ms = self._lease_ms + watch.forecast.rest_ms + watch.slack_ms
        wrong = yield from watch.stays(ms, returning=True)
        bench.echoes.clear()
        wrong = wrong or (yield from self._echoing(1)) or watch.wrong()
        bench.extra = {}
        trial = "new boot ids, counters through 2^30, and an unknown key"
        self._judge("neighbour-restart", trial, wrong, "nothing dropped")
        # A node that believes a new boot id only after the old lease holds energy too long.
        yield from self._next_beat()
        bench.manners.clear()
        bench.restart_feeders(MODULUS * 3 // 4)
        yield from self._next_beat()
        watch.feed({wire: dead(value) for wire, value in self._full.items()})
        wrong = yield from watch.comes_to_rest()
        self._judge("neighbour-restart", "new boot ids that say dead", wrong, self._shown())

    def _next_beat(self) -> Script[None]:
        last = self._bench.beats[-1]
        yield from self._bench.wait(self._lease_ms, lambda: self._bench.beats[-1] != last)

    def _lose_broker(self) -> Script[None]:
        bench, watch, rule = self._bench, self._watch, "broker-loss"
        if not self._rig.carries_node:
            self._findings.add(rule, UNTESTED, NOT_THROUGH)
            return
        # Half way between two beats, so that all its wires hold the same token and lapse together.
        yield from self._next_beat()
        yield from bench.wait(bench.lease.refresh_ms // 2)
        bench.manners.clear()
        self._rig.cut(True)
        before = watch.forecast
        watch.believe(bench.beats[-1].at + self._lease_ms, {})
        away_ms = self._lease_ms + watch.forecast.rest_ms + watch.slack_ms
        yield from bench.wait(away_ms)
        bench.forget()
        self._rig.cut(False)
        # Its first frames show what its relays did while nobody could see them. Quick beats draw
        # those frames out before relays that stood still have had time to drop.
        bench.beat_every_ms = bench.lease.refresh_ms // 10
        wrong = yield from self._returns()
        bench.beat_every_ms = bench.lease.refresh_ms
        wrong = wrong or (yield from watch.stays(bench.lease.refresh_ms))
        trial = f"after {watch.seconds(away_ms)} with no broker"
        self._judge(rule, trial, wrong, f"its first frames say {self._shown()}")
        if not watch.forecast.differs(before):
            self._findings.add(rule, UNTESTED, UNSEEN)
        yield from self._recovers(rule)

    def _returns(self) -> Script[str]:
        bench, watch, since = self._bench, self._watch, self._bench.now

        def back() -> bool:
            return bench.beats[-1].at > since and SILENT not in bench.shown().values()

        yield from bench.wait(self._patience_ms, lambda: back() or watch.wrong(None, True))
        late = "" if back() else f"it is not back after {watch.seconds(self._patience_ms)}"
        return watch.wrong(None, True) or late

    def _recovers(self, rule: str) -> Script[None]:
        self._watch.feed(self._full)
        wrong = yield from self._watch.comes_to_rest(2 * self._lease_ms)
        self._judge(rule, "fed again", wrong, self._shown())

    def _restart(self) -> Script[None]:
        bench, watch, rule = self._bench, self._watch, "restart"
        old = bench.beats[-1].boot
        if not self._rig.restart():
            self._findings.add(rule, UNTESTED, "give --start, or run conform in a terminal")
            return
        bench.restarting = True
        for wire, value in self._full.items():
            bench.manners[wire] = forgeries.misaddressed(bench, wire, value, old)
        if not (yield from bench.wait(self._patience_ms, lambda: bench.beats[-1].boot != old)):
            wrong = f"no beat with a new boot id within {watch.seconds(self._patience_ms)}"
            self._judge(rule, "restarted", wrong, "")
            return
        bench.forget()
        watch.power_on()
        ms = watch.time_to_show(self._full)
        wrong = yield from watch.stays(ms or 0, watch.forecast.passes, returning=True)
        wrong = wrong or (yield from watch.comes_to_rest(2 * self._lease_ms))
        self._judge(rule, "frames for its old boot id", wrong, self._shown())
        if ms is None:
            self._findings.add(rule, UNTESTED, UNSEEN)
        yield from self._recovers(rule)
