"""Runs a district with traffic in virtual time, under the release or the present source.

    python day_script.py DISTRICT HOURS SEED FILE

The file is given the CPU time, the number of trains, and every frame but reports and entries.
"""

import sys
from pathlib import Path
from time import process_time
from typing import Any

import msgpack

from wayside.district.load import load_district
from wayside.sim.simulation import NO_REFRESH, Simulation

POWER_UP_MS = 10_000


def main(district: str, hours: str, seed: str, file: str) -> None:
    simulation: Any = Simulation(load_district(district), int(seed), traffic=True, lease=NO_REFRESH)
    runner = getattr(simulation, "runner", None) or simulation.driver  # So named in the release.
    frames = []

    def record(now: int, message: Any) -> None:
        if not message.topic.startswith(("state/", "sheet/")):
            frames.append((now, message.topic, message.payload))

    runner.taps.append(record)
    runner.run(POWER_UP_MS)
    began = process_time()
    runner.run(POWER_UP_MS + round(float(hours) * 3_600_000))
    cpu_s, railroad = process_time() - began, runner.actor("trains").railroad
    trains = railroad.finished + len(railroad.running)
    Path(file).write_bytes(msgpack.packb([cpu_s, trains, runner.now, frames]))


if __name__ == "__main__":
    main(*sys.argv[1:])
