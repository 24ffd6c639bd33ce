"""Puts the states and moves of a search to the rules."""

from collections.abc import Iterator
from enum import StrEnum

from wayside.aspects import RUN
from wayside.safety import rules
from wayside.safety.cells import bits
from wayside.safety.rules import Breach
from wayside.safety.view import SafetyView
from wayside.verify.moves import Arrangement
from wayside.verify.parts import SearchPart
from wayside.verify.world import DistrictWiring, MoveOutcome, World


class Moment(StrEnum):
    """When in a move a breach shows."""

    REST = "rest"
    """At its end."""
    PAUSE = "pause"
    """While a quick time-element relay runs."""
    LINGER = "linger"
    """While a signal is slow to change."""
    FLASH = "flash"
    THROW = "throw"
    """As a power switch begins to move."""


def never_breaches(wiring: DistrictWiring, world: World) -> Iterator[Breach]:
    """Of the district's own rules."""
    dead = world.fault and world.fault.kills
    for rule in wiring.district.never:
        if all(
            at != dead and wiring.reading(world, at, part) in readings
            for at, part, readings in rule.claims
        ):
            claims = (wiring.claim(world, at, part) for at, part, _ in rule.claims)
            text = f"{rule.place}: never {rule.text}, but it is so"
            yield Breach("never", rule.text, text, tuple(claims))


class Judge:
    def __init__(self, wiring: DistrictWiring, part: SearchPart) -> None:
        self._wiring, self._part = wiring, part
        self._scenes: dict[tuple[SafetyView, Arrangement], list[Breach]] = {}
        self._views: dict[SafetyView, list[Breach]] = {}

    def state(self, world: World, traffic: Arrangement) -> list[Breach]:
        found = self.scene(world.view, traffic)
        if self._wiring.district.never:
            found = [*found, *never_breaches(self._wiring, world)]
        if world.shorts:
            found = [*found, *(Breach("short", at, f"{at}: short circuit") for at in world.shorts)]
        return found

    def scene(self, view: SafetyView, traffic: Arrangement) -> list[Breach]:
        found = self._scenes.get((view, traffic))
        if found is None:
            if view not in self._views:
                self._views[view] = [breach for rule in rules.OF_SIGNALS for breach in rule(view)]
            found = [breach for rule in rules.OF_TRAINS for breach in rule(view, traffic.trains)]
            found = [breach for breach in found if self._judged_here(view, breach)]
            found = self._scenes[view, traffic] = found + self._views[view]
        return found

    def _judged_here(self, view: SafetyView, breach: Breach) -> bool:
        """A headblock is judged in a part that holds its whole section. In any other, a train may
        have come into the section from nowhere."""
        if breach.rule != "headblock":
            return True
        section = view.lining.section(self._wiring.district.graph.mast_of[breach.signals[0]])
        return not section.bits & ~self._part.bits

    def change(
        self,
        start: tuple[World, Arrangement],
        outcome: MoveOutcome,
        moved: Arrangement,
        by_itself: bool,
    ) -> Iterator[tuple[Breach, Moment]]:
        """What goes wrong on the way from one state to the next, and at what kind of moment."""
        before, after = start[0].view, outcome.world
        assert after
        if by_itself and after.view.call_ons:
            for breach in rules.call_on_clears(before, after.view, moved.trains):
                yield breach, Moment.REST
        for view in outcome.pauses:
            moment = Moment.PAUSE if outcome.wait_ms else Moment.LINGER
            yield from ((breach, moment) for breach in self.scene(view, moved.calm))
        for signal, aspect in outcome.flashes:
            if aspect in RUN and before.aspect(signal) not in RUN:
                mast = self._wiring.district.graph.mast_of[signal]
                block = after.view.lining.block(mast)
                held = [bits(c for t in each.trains for c in t.lanes) for each in (start[1], moved)]
                if block.fouls & held[0] and block.fouls & held[1]:
                    text = f"signal {signal} shows {aspect} for a moment with a train in its block"
                    claims = (f"signal {signal} {aspect}",)
                    yield Breach("occupied", mast.name, text, claims), Moment.FLASH

    def restless(self, cycles: str) -> Breach:
        if not cycles:
            return Breach("restless", "", "the relays never come to rest")
        text = f"the relays never come to rest: {cycles} runs out again and again"
        return Breach("restless", "", text, (f"relay {cycles} down", f"relay {cycles} up"))
