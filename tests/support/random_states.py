"""Puts a district into many states, by seeded statements of every kind."""

from contextlib import suppress

from wayside.field.faults import contact_at, contact_names
from wayside.scenario.console import Failure


def random_statement(railroad, random):
    district = railroad.district
    at = random.choice(list(district.locations))
    circuits, track = district.locations[at], random.choice(list(district.plan.tracks))
    every = district.locations.items()
    codes = [(f"{n}.{c.name}", c) for n, each in every for c in each.codes.values()]
    codes = [(name, c) for name, c in codes if c.kind in ("signal", "switch")]
    levers = [(f"{n}.{c.name}", c) for n, each in every for c in each.levers.values()]
    hand = [name for name, switch in district.plan.switches.items() if not switch.power]
    way = random.choice(["east", "west"])
    choices = [f"occupy {track}", f"train T{random.randrange(99)} start {way} in {track}"]
    choices.append(f"wait {random.choice([2, 7, 20])}s")
    for verb, known, share in ("code", codes, 6), ("lever", levers, 3):
        for name, spec in random.choices(known, k=share) if known else ():
            choices.append(f"{verb} {name} {random.choice(spec.positions)}")
    if hand:
        choices.append(f"switch {random.choice(hand)} reverse")
    faults = [f"rail {track}"]
    for kind, names, details in (
        ("lamp", circuits.lamps, [""]),
        ("relay", circuits.relays, ["up", "down", "open"]),
        ("line", circuits.lines_in, ["open", "reversed"]),
    ):
        if names:
            faults.append(f"{kind} {at}.{random.choice(list(names))} {random.choice(details)}")
    if contacts := list(contact_names(circuits)):
        contact = contact_at(at, random.choice(contacts))
        faults.append(f"contact {contact} {random.choice(['open', 'bridged'])}")
    return random.choice([*choices, f"fault {random.choice(faults)}"])


def stir(railroad, random, count):
    """Gives the statements that were carried out."""
    done = []
    for _ in range(count):
        statement = random_statement(railroad, random)
        with suppress(Failure):
            railroad.do(statement)
            done.append(statement)
    return done
