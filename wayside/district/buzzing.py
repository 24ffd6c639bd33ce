"""Says why relays never come to rest, from the loops of contacts by which they work one another.

A loop with an odd number of back contacts has no state of rest: it is a buzzer, or a flasher. One
with an even number has two, as when two relays lock each other out. Real relays fall into one of
those states, because one relay is always a little quicker. Simulated ones can stay exactly in step.
"""

from collections.abc import Iterator, Sequence

from wayside.circuit.conditions import FED, Fact
from wayside.circuit.model import kind_of, name_of
from wayside.district.model import District
from wayside.district.proceeding import DistrictLogic
from wayside.units import show_time

_Relay = tuple[str, str]
"""A location and a name."""


def buzz_message(district: District, relays: Sequence[_Relay]) -> str:
    logic = DistrictLogic(district)
    worked_by = {each: set(_contacts(district, logic, each, set(relays))) for each in relays}
    backs = {each: _backs_in_shortest_loop(worked_by, each) for each in relays}
    lock_out = [each for each in relays if backs[each] == 2]
    buzzers = [each for each in relays if backs[each] == 1] or ([] if lock_out else relays)
    advice = []
    if lock_out:
        # Slower than the rest of the loop together, it is sure to be locked out in time.
        ms = sum(district.locations[at].relays[name].pick_up_ms for at, name in lock_out)
        which = "they" if len(lock_out) == len(relays) else _names(lock_out)
        advice.append(
            f"{which} move in step and lock each other out, so one must be slower: "
            f"declare it as, say, 'relay {lock_out[0][1]} pick-up {show_time(max(ms, 100))}'"
        )
    if buzzers:
        name = buzzers[0][1]
        advice.append(f"if it is meant to flash, declare it as 'relay {name} flasher 0.5s'")
    location, name = (*lock_out, *buzzers)[0]
    place = district.locations[location].loads_of(f"relay {name}")[0][1].place
    return (
        f"{place}: this circuit buzzes and never comes to rest: relay {_names(relays)}; "
        + "; ".join(advice)
    )


def _names(relays: Sequence[_Relay]) -> str:
    return ", ".join(f"{name} at {location}" for location, name in relays)


def _contacts(
    district: District, logic: DistrictLogic, relay: _Relay, moving: set[_Relay]
) -> Iterator[tuple[_Relay, bool]]:
    """Each moving relay that has a contact on the way to this one, and whether that is a back."""
    ahead = [(relay[0], Fact(f"relay {relay[1]}", FED))]
    seen = set(ahead)
    for location, fact in ahead:
        if kind_of(fact.part) == "line":
            location = district.lines[name_of(fact.part)].feeder
        for alternative in logic.condition(location, fact) or ():
            for needed, holds in alternative:
                if kind_of(needed.part) == "relay":
                    other = location, name_of(needed.part)
                    if other in moving and needed.state == FED:
                        yield other, not holds
                elif (location, needed) not in seen:
                    seen.add((location, needed))
                    ahead.append((location, needed))


def _backs_in_shortest_loop(
    worked_by: dict[_Relay, set[tuple[_Relay, bool]]], relay: _Relay
) -> int:
    """Of the loops through it that have any: 1 for an odd number, 2 for an even one, else 0."""
    ahead = seen = {(relay, 0)}
    while ahead:
        ahead = {
            (other, backs % 2 + 1 if back else backs)
            for each, backs in ahead
            for other, back in worked_by[each]
        } - seen
        if found := [backs for each, backs in ahead if each == relay]:
            return min(found)
        seen = seen | ahead
    return 0
