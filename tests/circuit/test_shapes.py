"""The engine's short cuts give what the general solver gives."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from tests.support.networks import NOWHERE, random_network
from tests.support.virtual import Bench
from wayside.circuit import switching
from wayside.circuit.engine import RelayCase
from wayside.circuit.model import FLASHING, FULL, WEAK, Circuits, RelaySpec
from wayside.circuit.solve import SOUND, Damage, solve

RELAYS = {f"relay {name}": ("up", "down") for name in "ACDEF"}
SUPPLIES = {"battery": ("good", "good", "weak", "dead"), "line W": ("plus", "minus", "dead")}


def twin(network):
    """The same shape, on other relays."""
    other = dict(zip(RELAYS, reversed(RELAYS), strict=True)) | {"": ""}
    contacts = tuple(replace(each, part=other[each.part]) for each in network.contacts)
    loads = tuple(replace(each, part=f"{each.part}twin") for each in network.loads)
    return replace(network, contacts=contacts, loads=loads)


def random_damage(random, networks):
    if random.random() < 0.6:
        return SOUND
    edges = [edge for network in networks for edge in network.edges]
    contacts = [contact for network in networks for contact in network.contacts]
    return Damage(set(random.sample(edges, 3)), set(random.sample(contacts, 2)))


@pytest.mark.parametrize("seed", range(4))
def test_every_network_has_the_general_solution_after_every_change(seed):
    random, met = Random(seed), Counter()
    for _ in range(25):
        networks = [random_network(random, RELAYS, f"L{n}-") for n in range(5)]
        networks += map(twin, networks[:2])
        relays = {part[6:]: RelaySpec(part[6:], NOWHERE) for part in RELAYS}
        case = RelayCase(Circuits("A", relays=relays, lines_in={"W": NOWHERE}, networks=networks))
        damage, stuck = SOUND, dict.fromkeys(RELAYS, "down")
        for now in range(60):
            part = random.choice([*RELAYS, *RELAYS, *SUPPLIES, "damage"])
            if part in SUPPLIES:
                case.set_inputs(now, {part: random.choice(SUPPLIES[part])})
            elif part in RELAYS:
                beats = (FLASHING,) * (part == "relay F")
                stuck = stuck | {part: random.choice(("up", "up", "down", "moving", *beats))}
            else:
                damage = random_damage(random, networks)
            case.set_damage(now, damage, stuck)
            for state in case.networks:
                energies = solve(state.network, case.readings, damage)
                assert (state.network in case.shorts) == (energies is None)
                assert state.energies == (energies or state.dead)
                met.update(energies or ["short"])
    assert min(met[each] for each in ("short", 0, FULL, -FULL, WEAK, -WEAK)) > 10
    assert any(energy != "short" and abs(energy) > FULL for energy in met)


def test_loads_that_are_fed_side_by_side_need_no_general_solution(monkeypatch):
    monkeypatch.delattr(switching, "solve")
    bench = Bench("lamp A\nlamp C\nB - [ 1TR | 2TR ] - [ /3TR - (lamp A) | 3TR - (lamp C) ] - N")
    assert bench.set("track 2T", "clear").run()["lamp A"] == "lit"
    assert bench.set("track 3T", "clear").run()["lamp C"] == "lit"


def test_a_watcher_is_shown_a_change_behind_an_open_contact():
    bench, shown = Bench("lamp A\nB - 1TR - 2TR - 3TR - (lamp A) - N").run(), []
    bench.case.on_solve = lambda state: shown.append(state.network.loads[0].part)
    bench.set("track 2T", "clear").run()
    assert "lamp A" in shown
