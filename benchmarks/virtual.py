"""How much it costs to run a district with traffic in virtual time.

Each run has a fresh process, so that its peak memory is its own. Times are CPU times.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks import day_against_release
from benchmarks.districts import trains_by_turns, write_long_line
from benchmarks.rows import Row
from wayside.actor.messages import Message
from wayside.actor.reports import Command
from wayside.district.load import load_district
from wayside.district.model import TRAINS
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside.trains.mover import TrainMover

HOUR_MS = 3_600_000
DAY_S = 30
SAMPLE_HOURS = 0.25
"""The run with refreshes is this long, and is scaled up to a day."""
POWER_UP_MS = 10_000


@dataclass(frozen=True)
class Run:
    hours: float
    trains: int
    """All that were started, including those that were on the line at the beginning."""
    run_s: float
    peak_mb: float
    work: int
    """Changes of track circuits and switches, counted as the frames that tell locations of them."""


@dataclass(frozen=True)
class Scaling:
    """Each ratio is of the large run to the small one."""

    small: Run
    large: Run

    @property
    def work_ratio(self) -> float:
        return self.large.work / self.small.work

    @property
    def time_ratio(self) -> float:
        return self.large.run_s / self.small.run_s

    @property
    def memory_ratio(self) -> float:
        return self.large.peak_mb / self.small.peak_mb


def day_rows() -> Iterator[Row]:
    day, hour = day_of_valley(), _run_apart("valley", SAMPLE_HOURS, 1, stocked=False, refresh=True)
    yield Row(
        "24 hours of `valley` in virtual time",
        f"{day.run_s:.1f} s, {day.trains} trains",
        f"{hour.run_s * day.hours / hour.hours:.0f} s with every refresh frame",
        f"{DAY_S} s",
        day.run_s <= DAY_S,
    )
    yield from day_against_release.rows()


def scaling_rows() -> Iterator[Row]:
    for what, measure in (
        ("2,000 locations against 200", scaling_with_locations),
        ("10 hours against 1", scaling_with_hours),
    ):
        scaling = measure()
        small, work = scaling.small, scaling.work_ratio
        yield Row(
            f"{what}, in virtual time",
            f"{work:.1f}x the work: {scaling.time_ratio:.1f}x the time, "
            f"{scaling.memory_ratio:.1f}x the memory",
            f"{small.run_s:.1f} s, {small.peak_mb:.0f} MB",
            "no more than the work",
            max(scaling.time_ratio, scaling.memory_ratio) <= work,
        )


def day_of_valley(hours: float = 24, seed: int = 1) -> Run:
    return _run_apart("valley", hours, seed, stocked=False)


def scaling_with_locations(
    small: int = 200, large: int = 2000, hours: float = 0.25, seed: int = 1
) -> Scaling:
    return Scaling(long_line(small, hours, seed), long_line(large, hours, seed))


def scaling_with_hours(
    short: float = 1, long: float = 10, locations: int = 50, seed: int = 1
) -> Scaling:
    return Scaling(long_line(locations, short, seed), long_line(locations, long, seed))


def long_line(locations: int, hours: float, seed: int = 1) -> Run:
    """A run of an APB line that has trains in proportion to its length from the beginning."""
    with TemporaryDirectory() as folder:
        return _run_apart(str(write_long_line(Path(folder), locations)), hours, seed, stocked=True)


def stock_with_trains(simulation: Simulation) -> None:
    """Before a simulation runs, put eastward and westward trains by turns at its stations."""
    mover = _mover(simulation)
    for train in trains_by_turns(simulation.district, at_end_stations=True):
        mover.obey(0, Command(0, 0, 0, 0, "train", (train.name,), "place", train=train))


def _mover(simulation: Simulation) -> TrainMover:
    mover = simulation.runner.actor(TRAINS)
    assert isinstance(mover, TrainMover)
    return mover


def _run_apart(
    reference: str, hours: float, seed: int, stocked: bool, refresh: bool = False
) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, reference, hours, seed, stocked, refresh).result()


def _run(reference: str, hours: float, seed: int, stocked: bool, refresh: bool) -> Run:
    district = load_district(reference)
    simulation = Simulation(district, seed, traffic=True, lease=None if refresh else NO_REFRESH)
    if stocked:
        stock_with_trains(simulation)
    simulation.runner.run(POWER_UP_MS)
    started, work = process_time(), 0

    def count(now: int, message: Message) -> None:
        nonlocal work
        work += message.topic.startswith("rails/")

    simulation.runner.taps.append(count)
    simulation.runner.run(POWER_UP_MS + round(hours * HOUR_MS))
    ended, railroad = process_time(), _mover(simulation).railroad
    return Run(
        hours=hours,
        trains=railroad.finished + len(railroad.running),
        run_s=ended - started,
        peak_mb=_peak_mb(),
        work=work,
    )


def _peak_mb() -> float:
    """From Linux itself, as `getrusage` would count the parent process too."""
    lines = Path("/proc/self/status").read_text(encoding="utf-8").splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM:")) / 1024
