"""Runs one location's circuits in integer milliseconds.

A step moves every device that is due, solves the networks that this disturbed, and then lets the
devices see the result. Nothing is solved until everything has moved.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from operator import attrgetter, itemgetter

from wayside.circuit.devices import Device, Head, Outlet
from wayside.circuit.mechanisms import Arm, Code, Lever, Motor
from wayside.circuit.model import Circuits, Network, SignalSpec, kind_of
from wayside.circuit.relays import Armature, NeutralArmature, PolarArmature, Selector
from wayside.circuit.solve import SOUND, Damage, solve
from wayside.text import spelling

BUZZ_MOVES = 80
"""An armature that moves this often with no rest and no new input is buzzing."""
BUZZ_PAUSE_MS = 50
"""A buzzing armature is slowed to this, so that one with no delay at all cannot stop the clock."""
MAX_REMEMBERED = 4096
_UNSETTLED = attrgetter("unsettled")


class _Fed:
    """A network, the devices that it feeds, and its solutions so far."""

    def __init__(self, network: Network, devices: Mapping[str, list[Device]]) -> None:
        self.network = network
        parts = [c.part for c in network.contacts if c.part] + [s.part for s in network.sources]
        self.parts = tuple(dict.fromkeys(parts))
        self.state = itemgetter("battery", *self.parts)
        """Picks out of the readings all that a solution depends on."""
        self.feeds = [(load.winding, devices[load.part]) for load in network.loads]
        self.dead = self.energies = (0,) * len(network.loads)
        self.solutions: dict[object, tuple[int, ...] | None] = {}


class RelayCase:
    """Starts with every relay down, every line dead and every track circuit shunted."""

    def __init__(self, circuits: Circuits, now: int = 0) -> None:
        self.circuits = circuits
        self.devices = {device.part: device for device in _devices(circuits)}
        self.readings = dead_inputs(circuits) | {"battery": "good", "power": "on"}
        self.readings |= {part: device.reading for part, device in self.devices.items()}
        self.moves = 0
        """Counts new inputs and mechanical moves; it stands still while the case is at rest."""
        self.shorts: set[Network] = set()
        self._damage = SOUND
        self._stuck: Mapping[str, str] = {}
        self._pending: dict[Device, int] = {}
        self._restless: Counter[str] = Counter()

        by_load: dict[str, list[Device]] = defaultdict(list)
        self._watchers: dict[str, list[Device]] = defaultdict(list)
        for device in self.devices.values():
            by_load[device.fed_as].append(device)
            for part in device.watches:
                self._watchers[part].append(device)
        self._networks = [_Fed(network, by_load) for network in circuits.networks]
        self._affected: dict[str, list[_Fed]] = defaultdict(list)
        for fed in self._networks:
            for part in fed.parts:
                self._affected[part].append(fed)
        self._disturbed = set(self._networks)
        self._alerted = set(self.devices.values())
        self._step(now)

    @property
    def deadline(self) -> int | None:
        return min(self._pending.values(), default=None)

    @property
    def busy(self) -> bool:
        return any(map(_UNSETTLED, self._pending))

    @property
    def buzzing(self) -> list[str]:
        return sorted(part for part, moves in self._restless.items() if moves >= BUZZ_MOVES)

    def advance(self, now: int) -> None:
        while self._pending and (due := min(self._pending.values())) <= now:
            self._step(due)

    def set_inputs(self, now: int, inputs: Mapping[str, str]) -> None:
        """Change lines, rails, switches or supplies, all at one instant."""
        self.advance(now - 1)
        if [part for part, reading in inputs.items() if self._show(part, reading)]:
            self.moves += 1
            self._restless = Counter(dict.fromkeys(self.buzzing, BUZZ_MOVES))
            self._step(now)
        self.advance(now)

    def throw_lever(self, now: int, name: str, position: str, travel_ms: int) -> str:
        """Start the lever moving, or say why it cannot."""
        lever = self.devices.get(f"lever {name}")
        if not isinstance(lever, Lever):
            return f"no lever {name} at location {self.circuits.location}"
        refusal = lever.refusal(position, self.circuits.lockings, self.readings)
        if not refusal:
            lever.throw(now, position, travel_ms)
            self._schedule(lever, now)
            self.advance(now)
        return refusal

    def receive_codes(self, now: int, positions: Mapping[str, str]) -> None:
        for name, position in positions.items():
            code = self.devices[f"code {name}"]
            assert isinstance(code, Code)
            code.receive(now, position)
            self._schedule(code, now)
        self.advance(now)

    def set_damage(self, now: int, damage: Damage, stuck: Mapping[str, str]) -> None:
        """Replace the faults in the case. A stuck part keeps its reading whatever drives it."""
        self._damage, self._stuck = damage, stuck
        for fed in self._networks:
            fed.solutions.clear()
        self._disturbed.update(self._networks)
        for part, device in self.devices.items():
            self._show(part, stuck.get(part, device.reading))
        self.moves += 1
        self._step(now)
        self.advance(now)

    def _step(self, now: int) -> None:
        # 1. Every device that is due moves.
        for device in [device for device, due in self._pending.items() if due <= now]:
            device.operate(now)
            self._show(device.part, self._stuck.get(device.part, device.reading))
            self.moves += device.mechanical
            if isinstance(device, Armature):
                self._restless[device.part] += 1
            self._schedule(device, now)
        # 2. The networks that this disturbed are solved.
        for fed in self._disturbed:
            self._energise(fed)
        self._disturbed.clear()
        # 3. Devices whose coils or neighbours changed start or stop their timing.
        for device in self._alerted:
            device.react(now, self.readings)
            self._schedule(device, now)
        self._alerted.clear()
        if self._restless and not self.busy and now not in self._pending.values():
            self._restless.clear()

    def _show(self, part: str, reading: str) -> bool:
        if self.readings[part] == reading:
            return False
        self.readings[part] = reading
        self._disturbed.update(self._affected[part])
        self._alerted.update(self._watchers[part])
        return True

    def _schedule(self, device: Device, now: int) -> None:
        if device.due is None:
            self._pending.pop(device, None)
            return
        if self._restless.get(device.part, 0) >= BUZZ_MOVES and self._pending.get(device, 0) <= now:
            device.due = max(device.due, now + BUZZ_PAUSE_MS)
        self._pending[device] = device.due

    def _energise(self, fed: _Fed) -> None:
        key = fed.state(self.readings)
        if key not in fed.solutions:
            if len(fed.solutions) >= MAX_REMEMBERED:
                fed.solutions.clear()
            fed.solutions[key] = solve(fed.network, self.readings, self._damage)
        energies = fed.solutions[key]
        if energies is None:
            self.shorts.add(fed.network)
            energies = fed.dead
        else:
            self.shorts.discard(fed.network)
        if energies != fed.energies:
            for (winding, devices), old, new in zip(fed.feeds, fed.energies, energies, strict=True):
                if new != old:
                    for device in devices:
                        device.energy[winding] = new
                    self._alerted.update(devices)
            fed.energies = energies


def dead_inputs(circuits: Circuits) -> dict[str, str]:
    """What a location reads when it hears nothing from anybody."""
    return (
        {f"line {name}": "dead" for name in circuits.lines_in}
        | {f"track {name}": "shunted" for name in circuits.tracks}
        | {f"switch {name}": "open" for name in circuits.switches}
    )


def _devices(circuits: Circuits) -> Iterator[Device]:
    for relay in circuits.relays.values():
        yield NeutralArmature(relay)
        if relay.polar:
            yield PolarArmature(relay)
    for arm in circuits.arms.values():
        yield Arm(arm, [load.winding for _, load in circuits.loads_of(f"arm {arm.name}")])
    yield from map(Lever, circuits.levers.values())
    yield from map(Selector, circuits.selectors.values())
    yield from map(Motor, circuits.motors)
    yield from map(Code, circuits.codes)
    outlets = {
        "lamp": ("dark", "lit", "lit"),
        "line": ("dead", "plus", "minus"),
        "lock": ("locked", "released", "released"),
    }
    for network in circuits.networks:
        for load in network.loads:
            if kind_of(load.part) in outlets:
                yield Outlet(load.part, *outlets[kind_of(load.part)])
    for signal in circuits.signals.values():
        own_arm = spelling(signal.name, circuits.arms) if signal.angles else None
        yield Head(signal, own_arm, _flash_ms(circuits, signal))


def _flash_ms(circuits: Circuits, signal: SignalSpec) -> int:
    flashers = {
        f"relay {relay.name}": max(relay.pick_up_ms, relay.release_ms)
        for relay in circuits.relays.values()
        if "flasher" in relay.kinds
    }
    lamps = frozenset().union(*signal.lamps) if flashers else ()
    networks = (network for lamp in lamps for network, _ in circuits.loads_of(f"lamp {lamp}"))
    return max((flashers.get(c.part, 0) for n in networks for c in n.contacts), default=0)
