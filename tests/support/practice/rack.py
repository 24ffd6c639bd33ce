"""A district's relay cases on a test rack: wired to each other, with no processes and no trains.

Unlike a `Railroad`, it can be put back to a state that was saved, and sees every instant.
"""

from wayside.actor.reports import Fault
from wayside.circuit.engine import RelayCase, dead_inputs
from wayside.circuit.solve import SOUND
from wayside.field.faults import effects_of
from wayside.sim.runner import HOP_MS
from wayside.trains.switches import MOTOR_MS

LONGEST_REST_MS = 3_600_000
AT_STOP = ("stop", "dark")


class Rack:
    def __init__(self, territory, *faults):
        """Each fault is the arguments of `fault`."""
        self.territory, self._district = territory, territory.district
        self._plan, self.now = territory.plan, 0
        self.aspects = dict.fromkeys(self._plan.signals, "dark")
        self.points = dict.fromkeys(self._plan.switches, "normal")
        self.shunts = frozenset()
        self.watchers = []
        """Each is called whenever a signal or a switch changes."""
        self._cases, self._faults = {}, {}
        self._strokes, self._inputs = {}, {}
        self._as_saved = {}
        for location in self._district.locations:
            self.start(location)
        for fault in faults:
            self.fault(*fault)
        self.rest()

    # What can be done

    def code(self, codes):
        by_location = {}
        for name, position in codes.items():
            by_location.setdefault(self._district.find("code", name)[0], {})[name] = position
        for location, own in by_location.items():
            if location in self._cases:
                self._cases[location].receive_codes(self.now, own)
                self._spread(location)
        return self

    def shunt(self, tracks):
        """These, and no others."""
        changed, self.shunts = self.shunts ^ set(tracks), frozenset(tracks)
        for name in changed:
            state = "shunted" if name in tracks else "clear"
            self._send(self._plan.tracks[name].location, f"track {name}", state)
        return self

    def lay(self, switch, lies):
        self.points[switch] = lies
        self._send(self._plan.switches[switch].location, f"switch {switch}", lies)
        self._tell()
        return self

    def fault(self, location, kind, target, detail=""):
        case = self._cases[location]
        faults = (*self._faults.get(location, ((),))[0], Fault(kind, target, detail))
        effects = effects_of(case.circuits, faults, case.readings)
        self._faults[location] = faults, effects.damage, effects.stuck
        case.advance(self.now)
        case.set_damage(self.now, effects.damage, effects.stuck)
        self._spread(location)
        return self

    def kill(self, location):
        circuits = self._cases.pop(location).circuits
        self._as_saved.pop(location, None)
        for name in circuits.lines_out:
            self._send(self._district.lines[name].receiver, f"line {name}", "dead")
        self.aspects |= dict.fromkeys(circuits.signals, "dark")
        return self

    def start(self, location):
        circuits = self._district.locations[location]
        case = self._cases[location] = RelayCase(circuits, self.now)
        if location in self._faults:
            case.set_damage(self.now, *self._faults[location][1:])
        for part in dead_inputs(circuits):
            self._send(location, part, self._input(part))
        self._spread(location)
        return self

    def run(self, seconds):
        until = self.now + round(seconds * 1000)
        while self._step(until):
            pass
        self.now = until
        return self

    def rest(self, timers=True):
        """Until nothing moves but flashers, and with `timers` until no time element is running."""
        until = self.now + LONGEST_REST_MS
        while self._inputs or self._strokes or self._under_way(timers):
            assert self.now < until, "the relays never come to rest"
            self.run(0.5 if self._under_way(False) else 3 if timers else 0.5)
        return self

    def save(self):
        self.rest(timers=False)
        for location, case in self._cases.items():
            if location not in self._as_saved or case.pending:
                self._as_saved[location] = case.save(self.now)
        states = self._as_saved, self._faults, self.aspects, self.points
        return (*map(dict, states), self.shunts)

    def restore(self, saved):
        """The time is then 0."""
        cases, *states, self.shunts = saved
        self._faults, self.aspects, self.points = map(dict, states)
        self.now, self._strokes, self._inputs = 0, {}, {}
        for location, state in cases.items():
            case = self._cases[location]
            if self._as_saved.get(location) is not state or case.pending or state.timers:
                case.restore(state, *self._faults.get(location, ((), SOUND, {}))[1:])
                case.changed.clear()
        self._as_saved = dict(cases)
        return self

    # What can be seen

    def reading(self, location, part):
        return self._cases[location].readings[part]

    def shows(self, route):
        """Whether its signal lets a train go, and the switches lead that way."""
        lined = route.switches.items() <= self.points.items()
        return lined and self.aspects[route.signal] not in AT_STOP

    # How it spreads

    def _under_way(self, timers):
        cases = self._cases.values()
        return any(d.unsettled or (timers and d.mechanical) for c in cases for d in c.pending)

    def _input(self, part):
        kind, name = part.split()
        if kind == "line":
            feeder = self._cases.get(self._district.lines[name].feeder)
            return feeder.readings[part] if feeder else "dead"
        if kind == "track":
            return "shunted" if name in self.shunts else "clear"
        return self.points[name] if kind == "switch" else "closed"

    def _send(self, location, part, reading):
        self._inputs.setdefault(self.now + HOP_MS, {}).setdefault(location, {})[part] = reading

    def _step(self, until):
        cases = self._cases
        due = [case.deadline for case in cases.values() if case.deadline is not None]
        now = min((*due, *self._inputs, *(at for at, _ in self._strokes.values()), until + 1))
        if now > until:
            return False
        self.now, inputs = now, self._inputs.pop(now, ())
        for switch, (at, position) in list(self._strokes.items()):
            if at == now:
                del self._strokes[switch]
                self.lay(switch, position)
        for location, case in cases.items():
            if location in inputs:
                case.set_inputs(now, inputs[location])
            elif case.deadline == now:
                case.advance(now)
            else:
                continue
            self._spread(location)
        return True

    def _spread(self, location):
        case, seen = self._cases[location], False
        self._as_saved.pop(location, None)
        for part in case.changed:
            if part[0] == "r":  # Most are relays.
                continue
            (kind, _, name), reading = part.partition(" "), case.readings[part]
            if kind == "signal":
                self.aspects[name], seen = reading, True
            elif kind == "line" and name in case.circuits.lines_out:
                self._send(self._district.lines[name].receiver, part, reading)
            elif kind == "motor" and reading not in ("off", self._bound_for(name)):
                self._strokes[name] = self.now + MOTOR_MS, reading
                self.lay(name, "open")
        case.changed.clear()
        if seen:
            self._tell()

    def _bound_for(self, switch):
        return self._strokes[switch][1] if switch in self._strokes else self.points[switch]

    def _tell(self):
        for watcher in self.watchers:
            watcher()
