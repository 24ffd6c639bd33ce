"""The cause that `why` names is true: it is in the way, and once it is removed it is not.

Each district is put into seeded states. For a signal or a switch, the causes that `why` names are
then removed one by one, by statements alone, and the signal must clear or the switch move.
"""

from contextlib import suppress
from random import Random

import pytest

from tests.support.random_states import stir
from tests.support.virtual import Railroad
from wayside.aspects import RANK
from wayside.circuit.model import kind_of, name_of
from wayside.explain import sentence
from wayside.explain.causes import CauseKind
from wayside.explain.why import why
from wayside.scenario.console import Failure

MOST_CAUSES = 14


def removal(railroad, cause):
    """The statements that take a cause away. None if there is no such cause."""
    (at, part, wanted), name = cause.goal, name_of(cause.goal.part)
    circuits, reports = railroad.district.locations[at], railroad.console.reports
    if fault := cause.fault:
        assert fault in [each for _, each in reports.faults()]
        own = fault.kind in ("relay", "lamp", "line")
        return f"heal {fault.kind} {f'{at}.' * own}{fault.target}"
    match cause.kind:
        case CauseKind.TRAIN:
            return "\n".join(f"train {train} remove" for train in cause.detail.split())
        case CauseKind.HAND_SHUNT:
            return f"vacate {name}"
        case CauseKind.NO_TRAIN:
            return f"occupy {name}"
        case CauseKind.SWITCH if name in circuits.codes:
            return f"code {at}.{name} {wanted}\nwait 8s"
        case CauseKind.SWITCH:
            return f"switch {name} {wanted}"
        case CauseKind.LEVER:
            return f"lever {at}.{name} {wanted}"
        case CauseKind.NO_CODE:
            return f"code {at}.{name} {wanted}\nwait 5s"
        case CauseKind.ROUTE:
            return f"code {at}.{name} normal"
        case CauseKind.TIME_ELEMENT:
            assert reports.reading(at, part) == "down"
            return f"wait {cause.left_ms + 100}ms"
        case CauseKind.SWITCH_UNLOCKED | CauseKind.IN_MOTION | CauseKind.CODE_IN_HAND:
            return "wait 5s"
    return None


def clear_the_way(railroad, at, part):
    """Removes what `why` names until the part changes. Gives the causes, in order."""
    reports, named, said = railroad.console.reports, [], []
    before = reports.reading(at, part)

    def changed():
        now = reports.reading(at, part)
        if kind_of(part) == "switch":
            return now not in (before, "open")
        return RANK[now] > RANK[before] or before == "dark" != now

    while not changed():
        found = why(reports, at, part)
        if not found.causes:
            assert "best aspect" in found.sentence or named, found.text()
            break
        said.append(found.text())
        cause = found.causes[0]
        statements = removal(railroad, cause)
        assert statements and len(named) < MOST_CAUSES, "\n".join(said)
        if cause.kind is CauseKind.SWITCH and cause.goal.part != part:
            named += clear_the_way(railroad, *cause.goal[:2])
        else:
            with suppress(Failure):
                railroad.do(statements)
        named.append(cause)
        if cause.kind is not CauseKind.NO_CODE and not changed():
            again = why(reports, at, part).causes[:1]
            assert again != (cause,), "\n".join([*said, "is still named after", statements])
    return named


def exercise(name, seed, rounds):
    railroad, random, named = Railroad(name), Random(seed), []
    railroad.do("wait 400s")
    parts = [
        (at, f"{kind} {each}")
        for at, kind, each in railroad.district.parts()
        if kind == "signal" or (kind == "switch" and railroad.district.plan.switches[each].power)
    ]
    for _ in range(rounds):
        stir(railroad, random, 3)
        for train in railroad.console.reports.ground.trains:
            with suppress(Failure):
                railroad.do(f"train {train.name} stop")
        railroad.do(f"wait {random.choice([5, 15, 40])}s")
        named += clear_the_way(railroad, *random.choice(parts))
    return {cause.kind for cause in named}


@pytest.mark.parametrize(
    ("name", "rounds", "kinds"),
    [
        ("apb-walker", 12, "TRAIN HAND_SHUNT FAULT"),
        ("apb-henn", 6, "TRAIN"),
        ("callon-foreman", 12, "LEVER SWITCH"),
        ("crossing-stick", 8, "NO_TRAIN"),
        ("oval", 5, "NO_CODE"),
        ("valley", 3, "FAULT NO_TRAIN"),
    ],
)
def test_removing_the_named_causes_clears_the_way(name, rounds, kinds):
    assert exercise(name, 1, rounds) >= {CauseKind[kind] for kind in kinds.split()}


def check_that_the_cause_alone_is_enough(name, seed, rounds):
    """Every other train, shunt and fault is taken away, and the signal is no better for it."""
    railroad, random, checked = Railroad(name), Random(seed), 0
    railroad.do("wait 400s")
    reports = railroad.console.reports
    signals = list(railroad.district.plan.signals.values())
    for _ in range(rounds):
        for track in random.sample(list(railroad.district.plan.tracks), 3):
            railroad.do(random.choice([f"occupy {track}", f"fault rail {track}"]))
        railroad.do("wait 20s")
        signal = random.choice(signals)
        at, part = signal.site.location, f"signal {signal.name}"
        found, before = why(reports, at, part), reports.reading(at, part)
        cause = found.causes[0] if found.causes else None
        spared = [name_of(cause.goal.part)] if cause else []
        shunted = {name_of(each) for each in reports.readings("trains")}
        for undo, tracks in (
            ("vacate", shunted),
            ("heal rail", {fault.target for _, fault in reports.faults()}),
        ):
            for track in sorted(tracks.difference(spared)):
                railroad.do(f"{undo} {track}")
        railroad.do("wait 20s")
        if cause and cause.kind in (CauseKind.HAND_SHUNT, CauseKind.FAULT):
            checked += 1
            assert RANK[reports.reading(at, part)] <= RANK[before], found.text()
        railroad.do("\n".join(["heal", *(f"vacate {each}" for each in shunted), "wait 20s"]))
    return checked


@pytest.mark.parametrize("name", ["apb-walker", "apb-spray", "apb-henn"])
def test_the_named_cause_alone_holds_the_signal(name):
    assert check_that_the_cause_alone_is_enough(name, 1, 10) >= 5


def test_a_bystander_is_found_out(monkeypatch):
    true_ranking = sentence.ranked

    def blame_another(reports, trace, signal):
        causes = true_ranking(reports, trace, signal)
        blamed = {cause.goal.part for cause in causes}
        others = [part for part in reports.readings("trains") if part not in blamed]
        if others and causes:
            goal = causes[0].goal._replace(part=others[0])
            return [causes[0]._replace(kind=CauseKind.HAND_SHUNT, goal=goal, fault=None)]
        return causes

    monkeypatch.setattr("wayside.explain.why.ranked", blame_another)
    monkeypatch.setattr(sentence.Wording, "because", lambda self, causes: "of a bystander")
    with pytest.raises(AssertionError, match="bystander"):
        check_that_the_cause_alone_is_enough("apb-henn", 1, 10)
