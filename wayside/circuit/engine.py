"""Runs one location's circuits in integer milliseconds.

A step moves every device that is due, solves the networks that this disturbed, and then lets the
devices see the result. Nothing is solved until everything has moved.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import compress
from operator import attrgetter, ne
from typing import NamedTuple

from wayside.circuit.devices import Device, Head, Lamp, Outlet
from wayside.circuit.mechanisms import Arm, Code, Lever, Motor
from wayside.circuit.model import FULL, Circuits, Contact, Load, Network, SignalSpec, kind_of
from wayside.circuit.relays import Armature, NeutralArmature, PolarArmature, Selector
from wayside.circuit.solve import SOUND, Damage
from wayside.circuit.switching import NetworkState
from wayside.text import spelling

BUZZ_MOVES = 80
"""An armature that moves this often with no rest and no new input is buzzing."""
BUZZ_PAUSE_MS = 50
"""A buzzing armature is slowed to this, so that one with no delay at all cannot stop the clock."""
_UNSETTLED = attrgetter("unsettled")

_Effect = tuple[list[tuple[NetworkState, int]], list[Device]]
"""Of one change in one reading: the bits that it flips in each network, and who watches it."""


class Saved(NamedTuple):
    """All that there is to know of a relay case at rest, but for its faults."""

    readings: tuple[str, ...]
    hidden: tuple[tuple[str, str], ...]
    """Where each stuck part would be if it were free."""
    timers: tuple[tuple[str, int], ...]
    """The time that each running time-element relay has left."""


class RelayCase:
    """Starts with every relay down, every line dead and every track circuit shunted."""

    def __init__(self, circuits: Circuits, now: int = 0) -> None:
        self.circuits = circuits
        self.devices = {device.part: device for device in devices_of(circuits)}
        self.readings = dead_inputs(circuits) | {"battery": "good", "power": "on"}
        self.readings |= {part: device.reading for part, device in self.devices.items()}
        self.moves = 0
        """Counts new inputs and mechanical moves; it stands still while the case is at rest."""
        self.changed: set[str] = set()
        """The parts whose readings have changed since its owner last emptied this."""
        self.shorts: set[Network] = set()
        self.pending: dict[Device, int] = {}
        self.deadline: int | None = None
        self.busy = False
        """Whether anything is due that must be waited for before the case is at rest."""
        self.on_solve: Callable[[NetworkState], None] | None = None
        """Is shown each network whenever its pattern has changed."""
        self._damage = SOUND
        self._stuck: Mapping[str, str] = {}
        self._paced: set[Armature] = set()
        self._restless: dict[Device, int] = {}
        self._has_buzzed = False
        """Until it has, no armature needs to be slowed."""

        by_load: dict[str, list[Device]] = defaultdict(list)
        self._watchers: dict[str, list[Device]] = defaultdict(list)
        for device in self.devices.values():
            by_load[device.fed_as].append(device)
            for part in device.watches:
                self._watchers[part].append(device)
        self.networks = [NetworkState(network, by_load) for network in circuits.networks]
        self._affected: dict[str, list[tuple[NetworkState, dict[str, int]]]] = defaultdict(list)
        for fed in self.networks:
            for part, bits in fed.bits().items():
                self._affected[part].append((fed, bits))
                fed.pattern |= bits.get(self.readings[part], 0)
        self._effects: dict[tuple[str, str, str], _Effect] = {}
        self._disturbed = set(self.networks)
        self._alerted = set(self.devices.values())
        self._step(now)

    @property
    def buzzing(self) -> list[str]:
        return sorted(each.part for each, moves in self._restless.items() if moves >= BUZZ_MOVES)

    def advance(self, now: int) -> None:
        while (due := self.deadline) is not None and due <= now:
            self._step(due)

    def set_inputs(self, now: int, inputs: Mapping[str, str]) -> None:
        """Change lines, rails, switches or supplies, all at one instant."""
        self.advance(now - 1)
        differs = False
        for part, reading in inputs.items():
            if self.readings[part] != reading:
                differs = self._show(part, reading)
        if differs:
            self.moves += 1
            if self._restless:
                self._restless = {d: n for d, n in self._restless.items() if n >= BUZZ_MOVES}
            self._step(now)
        self.advance(now)

    def throw_lever(self, now: int, name: str, position: str, travel_ms: int) -> str:
        """Start the lever moving, or say why it cannot."""
        lever = self.devices.get(f"lever {name}")
        if not isinstance(lever, Lever):
            return f"no lever {name} at location {self.circuits.location}"
        refusal = lever.refusal(position, self.circuits, self.readings)
        if not refusal:
            lever.throw(now, position, travel_ms)
            self._start(lever)
            self.advance(now)
        return refusal

    def receive_codes(self, now: int, positions: Mapping[str, str]) -> None:
        for name, position in positions.items():
            code = self.devices[f"code {name}"]
            assert isinstance(code, Code)
            code.receive(now, position)
            self._start(code)
        self.advance(now)

    def set_damage(self, now: int, damage: Damage, stuck: Mapping[str, str]) -> None:
        """Replace the faults in the case. A stuck part keeps its reading whatever drives it."""
        freed = self._stuck
        self._suffer(damage, stuck)
        for part in (*freed, *stuck):
            self._show(part, stuck.get(part, self.devices[part].reading))
        self.moves += 1
        self._step(now)
        self.advance(now)

    def set_pace(self, factors: Mapping[str, float]) -> None:
        """Multiply these relays' times, from their next move on. The others go back to normal."""
        for armature in self._paced:
            armature.pace(1)
        self._paced.clear()
        for name, factor in factors.items():
            for device in map(self.devices.get, (f"relay {name}", f"polar {name}")):
                if isinstance(device, Armature):
                    device.pace(factor)
                    self._paced.add(device)

    def save(self, now: int) -> Saved:
        """Only while nothing is under way but time-element relays and flashers."""
        return Saved(
            tuple(self.readings.values()),
            tuple((part, self.devices[part].reading) for part in self._stuck),
            tuple(sorted((d.part, due - now) for d, due in self.pending.items() if d.mechanical)),
        )

    def restore(self, saved: Saved, damage: Damage, stuck: Mapping[str, str]) -> None:
        """Go back to a state that was saved under these faults. The time is then 0."""
        readings, devices, alerted = self.readings, self.devices, self._alerted
        alerted.update(self.pending, map(devices.__getitem__, (*self._stuck, *stuck)))
        self.pending.clear()
        self._restless.clear()
        self._suffer(damage, stuck)
        differ = map(ne, readings.values(), saved.readings)
        for part, reading in list(compress(zip(readings, saved.readings, strict=True), differ)):
            self._show(part, reading)
            if part in devices:
                alerted.add(devices[part])
        self._energise()
        hidden, timers = dict(saved.hidden), dict(saved.timers)
        alerted.update(map(devices.__getitem__, timers))
        for device in alerted:
            device.resume(hidden.get(device.part) or readings[device.part])
            device.react(0, readings)
            if (due := timers.get(device.part, device.due)) is not None:
                device.due = self.pending[device] = due
        alerted.clear()
        self._note_pending()

    def _step(self, now: int) -> None:
        pending, alerted, restless = self.pending, self._alerted, self._restless
        # 1. Every device that is due moves.
        if self.deadline is not None and self.deadline <= now:
            for device, due in pending.copy().items():
                if due > now:
                    continue
                device.operate(now)
                if device.part not in self._stuck:
                    self._show(device.part, device.reading)
                self.moves += device.mechanical
                if device.can_buzz:
                    restless[device] = moves = restless.get(device, 0) + 1
                    if moves >= BUZZ_MOVES:
                        self._has_buzzed = True
                if device.due is None:
                    del pending[device]
                else:
                    pending[device] = self._slowed(device, now) if self._has_buzzed else device.due
        # 2. The networks that this disturbed are solved.
        if self._disturbed:
            self._energise()
        # 3. Devices whose coils or neighbours changed start or stop their timing.
        if alerted:
            for device in alerted:
                device.react(now, self.readings)
                if device.due is not None:
                    pending[device] = self._slowed(device, now) if self._has_buzzed else device.due
                elif device in pending:
                    del pending[device]
            alerted.clear()
        self._note_pending()
        if restless and not self.busy and self.deadline != now:
            restless.clear()

    def _show(self, part: str, reading: str) -> bool:
        old = self.readings[part]
        if old == reading:
            return False
        self.readings[part] = reading
        self.changed.add(part)
        flips, watchers = self._effects.get((part, old, reading)) or self._effect(
            part, old, reading
        )
        for fed, bits in flips:
            fed.pattern ^= bits
            if bits & fed.deciding or self.on_solve:
                self._disturbed.add(fed)
        if watchers:
            self._alerted.update(watchers)
        return True

    def _effect(self, part: str, old: str, new: str) -> _Effect:
        flips = [
            (fed, flipped)
            for fed, bits in self._affected[part]
            if (flipped := bits.get(old, 0) ^ bits.get(new, 0))
        ]
        effect = flips, self._watchers[part]
        self._effects[part, old, new] = self._effects[part, new, old] = effect
        return effect

    def _start(self, device: Device) -> None:
        if device.due is not None:
            self.pending[device] = device.due
        self._note_pending()

    def _note_pending(self) -> None:
        self.deadline = min(self.pending.values()) if self.pending else None
        self.busy = any(map(_UNSETTLED, self.pending))

    def _slowed(self, device: Device, now: int) -> int:
        """When it is due, after the pause that it must make if it is buzzing."""
        assert device.due is not None
        if self._restless.get(device, 0) >= BUZZ_MOVES and self.pending.get(device, 0) <= now:
            device.due = max(device.due, now + BUZZ_PAUSE_MS)
        return device.due

    def _suffer(self, damage: Damage, stuck: Mapping[str, str]) -> None:
        self._stuck = stuck
        if damage is not self._damage:
            edges = {*self._damage.opened, *self._damage.bridged, *damage.opened, *damage.bridged}
            self._damage = damage
            for fed in {self._holder[edge] for edge in edges}:
                fed.suffer(damage)
                self._disturbed.add(fed)

    @cached_property
    def _holder(self) -> dict[Contact | Load, NetworkState]:
        return {edge: fed for fed in self.networks for edge in fed.network.edges}

    def _energise(self) -> None:
        for fed in self._disturbed:
            if self.on_solve:
                self.on_solve(fed)
            energies, fed.deciding = fed.solutions.get(fed.pattern) or fed.solve(self.readings)
            if energies is None:
                self.shorts.add(fed.network)
                energies = fed.dead
            elif self.shorts:
                self.shorts.discard(fed.network)
            if energies != fed.energies:
                before, fed.energies = fed.energies, energies
                for index, winding, device in fed.feeds:
                    if (energy := energies[index]) != before[index]:
                        steady = -FULL <= energy <= FULL
                        device.energy[winding] = energy if steady else device.smoothed(energy)
                        self._alerted.add(device)
        self._disturbed.clear()


def dead_inputs(circuits: Circuits) -> dict[str, str]:
    """What a location reads when it hears nothing from anybody."""
    return (
        {f"line {name}": "dead" for name in circuits.lines_in}
        | {f"track {name}": "shunted" for name in circuits.tracks}
        | {f"switch {name}": "open" for name in circuits.switches}
        | {f"door {name}": "unknown" for name in circuits.switch_locks}
    )


def devices_of(circuits: Circuits) -> Iterator[Device]:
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
        "line": ("dead", "plus", "minus"),
        "lock": ("locked", "released", "released"),
    }
    for network in circuits.networks:
        for load in network.loads:
            if kind_of(load.part) == "lamp":
                yield Lamp(load.part)
            elif kind_of(load.part) in outlets:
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
    lamps = signal.lamp_names if flashers else ()
    networks = (network for lamp in lamps for network, _ in circuits.loads_of(f"lamp {lamp}"))
    return max((flashers.get(c.part, 0) for n in networks for c in n.contacts), default=0)
