"""A location's relays as one would model them in SimPy: a process for each armature.

It shares the circuits and the network solver with Wayside, and none of the timing. Only a network
that a change touches is solved again, and with `remember`, only once for each state.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping

from simpy import Environment, Event, Interrupt

from wayside.circuit.engine import dead_inputs
from wayside.circuit.model import FULL, MOVING, Circuits, Network, RelaySpec
from wayside.circuit.solve import solve

Stimulus = Iterable[tuple[int, Mapping[str, str]]]
Trace = list[tuple[int, str, str]]
Process = Generator[Event, None, None]


class Model:
    def __init__(self, circuits: Circuits, remember: bool = True) -> None:
        self.env, self.remember = Environment(), remember
        self.trace: Trace = []
        self.readings = dead_inputs(circuits) | {"battery": "good", "power": "on"}
        self.coils: dict[str, dict[str, int]] = defaultdict(dict)
        self.solutions: dict[object, tuple[int, ...] | None] = {}
        self.parts = {
            network: sorted({each.part for each in network.contacts + network.sources} - {""})
            for network in circuits.networks
        }
        self.networks = defaultdict(list)
        for network, parts in self.parts.items():
            for part in parts:
                self.networks[part].append(network)
        self.armatures = defaultdict(list)
        for name, spec in circuits.relays.items():
            for kind, reading in (("relay", "down"), ("polar", "reverse"))[: 1 + spec.polar]:
                self.readings[f"{kind} {name}"] = reading
                process = self.env.process(self.armature(f"{kind} {name}", spec))
                self.armatures[f"relay {name}"].append(process)
        self.disturbed = set(circuits.networks)
        self.env.timeout(0).callbacks.append(self.settle)

    def run(self, stimulus: Stimulus, until: int) -> Trace:
        self.env.process(self.stimulate(stimulus))
        self.env.run(until + 1)
        return self.trace

    def stimulate(self, stimulus: Stimulus) -> Process:
        for time, inputs in stimulus:
            yield self.env.timeout(time - self.env.now)
            for part, reading in inputs.items():
                self.show(part, reading)

    def show(self, part: str, reading: str) -> None:
        """The networks are solved when everything else at this instant has moved."""
        self.readings[part] = reading
        if self.networks[part] and not self.disturbed:
            self.env.timeout(0).callbacks.append(self.settle)
        self.disturbed.update(self.networks[part])

    def settle(self, event: Event) -> None:
        changed = set()
        for network in self.disturbed:
            energies = self.energies(network) or [0] * len(network.loads)
            for load, energy in zip(network.loads, energies, strict=True):
                if self.coils[load.part].get(load.winding, 0) != energy:
                    self.coils[load.part][load.winding] = energy
                    changed.add(load.part)
        self.disturbed.clear()
        for part in changed:
            for process in self.armatures[part]:
                process.interrupt()

    def energies(self, network: Network) -> tuple[int, ...] | None:
        if not self.remember:
            return solve(network, self.readings)
        state = network, *(self.readings[part] for part in self.parts[network])
        if state not in self.solutions:
            self.solutions[state] = solve(network, self.readings)
        return self.solutions[state]

    def armature(self, part: str, spec: RelaySpec) -> Process:
        env, coil = self.env, self.coils[f"relay {spec.name}"]
        timer, last, picked_with = None, 0, 0
        while True:
            flux, reading = sum(coil.values()), self.readings[part]
            picked_with = flux if reading == "down" else picked_with
            goal, ms = pull(part, spec, reading, flux, picked_with)
            if goal == reading:
                timer = None
            elif timer is None or (flux * last < 0 and goal != "down"):
                timer = env.timeout(ms)
            last = flux
            try:
                yield timer or env.event()
            except Interrupt:
                continue
            self.move(part, MOVING)
            timer, travel = None, env.timeout(spec.transit_ms)
            while not travel.processed:
                try:
                    yield travel
                except Interrupt:
                    continue
            self.move(part, goal)

    def move(self, part: str, reading: str) -> None:
        self.trace.append((int(self.env.now), part, reading))
        self.show(part, reading)


def pull(part: str, spec: RelaySpec, reading: str, flux: int, picked_with: int) -> tuple[str, int]:
    """Where this flux takes an armature, and after how long."""
    if part.startswith("polar"):
        if abs(flux) < FULL:
            return reading, 0
        return "normal" if flux > 0 else "reverse", spec.pick_up_ms // 2
    if reading == "down":
        holds = abs(flux) >= FULL
    elif spec.polar and "retained-neutral" not in spec.kinds:
        holds = flux * picked_with > 0
    else:
        holds = flux != 0
    return ("up", spec.pick_up_ms) if holds else ("down", spec.release_ms)
