"""Which signals are semaphores."""

from wayside.circuit.model import ArmSpec
from wayside.district.model import District
from wayside.text import spelling
from wayside.track.plan import SignalSite


def arm_of(district: District, site: SignalSite, signal: str) -> ArmSpec | None:
    """None unless the signal is a semaphore."""
    circuits = district.locations.get(site.location)
    if circuits and signal in circuits.signals and circuits.signals[signal].angles:
        return circuits.arms.get(spelling(signal, circuits.arms) or "")
    return None


def has_arms(district: District, site: SignalSite, way: int) -> bool:
    return any(arm_of(district, site, name) for name in site.signals[way])
