"""Every state of rest of a whole district, as one formula.

At rest each relay agrees with its coil, and each line reads the same at both ends. The formula
says only that, so it takes in every state of rest that any trains and any timing could lead to.
It may take in others too: a stick relay is up in it, though nothing may ever pick that relay up.
"""

from collections.abc import Iterator

from wayside.circuit.mechanisms import Arm
from wayside.circuit.model import ASPECTS, FLASHING, FULL, MOVING, POLARITY, Circuits, RelaySpec
from wayside.district.model import District
from wayside.proof.breaks import Break
from wayside.proof.formulas import Devices, Formulas
from wayside.proof.goals import Breaches
from wayside.proof.logic import FALSE, Cases, Logic, not_
from wayside.safety.cells import CellMap

_FROM_OUTSIDE = {
    "track": ("shunted", "clear"),
    "points": ("open", "normal", "reverse"),
    "door": ("unknown", "closed", "open"),
    "line": ("dead", *(each for each in POLARITY if each != "dead")),
    "kept": ASPECTS,
    "selector": ("insulated", "made", "lifted"),
    "code": ("none",),
    "battery": ("good",),
    "power": ("on",),
}


def lockings_kept(formulas: Formulas, location: str) -> Iterator[int]:
    """What mechanical locking makes true of the levers there."""
    for rule in formulas.district.locations[location].lockings:
        # Levers start normal, so a locking that this breaks is not always kept. Nor is one that a
        # lever has on itself.
        holds_at_first = rule.position != "normal" or rule.other_position == "normal"
        if holds_at_first and rule.lever != rule.other:
            locks = formulas.reads(location, f"lever {rule.lever}", rule.position)
            held = formulas.reads(location, f"lever {rule.other}", rule.other_position)
            yield formulas.logic.or_(not_(locks), held)


class RestModel:
    def __init__(self, district: District, cell_map: CellMap) -> None:
        self.logic, self._district = Logic(), district
        self.damaged = self.logic.variable()
        """Unless this is true, nothing is broken."""
        self.breaks: dict[Break, int] = {}
        self.formulas = Formulas(self.logic, district, Devices(district), self._free, self._broken)
        self.breaches = Breaches(self.formulas, cell_map)

    def _broken(self, what: Break) -> int:
        if what not in self.breaks:
            self.breaks[what] = self.logic.and_(self.damaged, self.logic.variable())
        return self.breaks[what]

    def _free(self, location: str, part: str) -> Cases[str]:
        kind, _, name = part.partition(" ")
        circuits = self._district.locations[location]
        if kind == "switch":
            return self.formulas.reading(location, f"points {name}")
        if kind in ("relay", "polar"):
            kinds = circuits.relays[name].kinds
            up = FLASHING if "interrupter" in kinds else "up"
            sides = ("down", up) if kind == "relay" else ("reverse", "normal")
            return self.logic.free([*sides, *[MOVING] * ("flasher" in kinds)])
        if kind == "lever":
            return self.logic.free(circuits.levers[name].positions)
        if kind == "arm":
            return self.logic.free(["0", *self._arm(location, part).windings])
        return self.logic.free(_FROM_OUTSIDE[kind])

    def _arm(self, location: str, part: str) -> Arm:
        arm = self.formulas.devices[location][part]
        assert isinstance(arm, Arm)
        return arm

    def at_rest(self, location: str) -> Iterator[int]:
        """What is true of it in every state of rest. A dead location's relays are of no account."""
        dead = not_(self.formulas.alive(location))
        for fact in self._at(location, self._district.locations[location]):
            yield self.logic.or_(dead, fact)

    def _at(self, location: str, circuits: Circuits) -> Iterator[int]:
        logic, formulas = self.logic, self.formulas
        for relay in circuits.relays.values():
            if "flasher" not in relay.kinds:
                yield from self._relay(location, relay)
        for name in circuits.lines_in:
            whole = not_(self._broken(Break(location, f"line {name}")))
            sent, heard = formulas.sent(name), formulas.reading(location, f"line {name}")
            for energy in ("plus", "minus"):
                yield self._same(heard[energy], logic.and_(whole, sent.get(energy, FALSE)))
        for name in circuits.arms:
            yield self._arm_rests(location, f"arm {name}")
        for selector in circuits.selectors.values():
            lifted = formulas.reads(location, f"selector {selector.name}", "lifted")
            fallen = formulas.reads(location, f"relay {selector.line_side}", "down")
            yield self._same(lifted, not_(fallen))
        yield from lockings_kept(formulas, location)

    def _relay(self, location: str, relay: RelaySpec) -> Iterator[int]:
        logic, formulas, part = self.logic, self.formulas, f"relay {relay.name}"
        flux, down = formulas.flux(location, part), formulas.reads(location, part, "down")
        pulls = [each for each in flux if each > 0 or (each and "biased" not in relay.kinds)]
        yield logic.or_(down, logic.among(flux, pulls))
        if "time-element" not in relay.kinds:  # One that is timing counts as at rest.
            picks = logic.among(flux, [each for each in pulls if abs(each) >= FULL])
            yield not_(logic.and_(down, picks))
        if relay.polar:
            part = f"polar {relay.name}"
            flux = formulas.flux(location, part)
            for sign, position in ((1, "normal"), (-1, "reverse")):
                throws = logic.among(flux, [each for each in flux if sign * each >= FULL])
                yield logic.or_(not_(throws), formulas.reads(location, part, position))

    def _arm_rests(self, location: str, part: str) -> int:
        arm, windings = self._arm(location, part), self.formulas.windings(location, part)

        def rests(reading: str, *energies: int) -> bool:
            return arm.target(dict(zip(windings, energies, strict=True)), int(reading)) == int(
                reading
            )

        reading = self.formulas.reading(location, part)
        return self.logic.apply(rests, reading, *windings.values()).get(True, FALSE)

    def _same(self, one: int, other: int) -> int:
        return self.logic.choose(one, other, not_(other))
