"""The train mover's process."""

import os
import re
from pathlib import Path

from wayside.actor.messages import Message
from wayside.district.model import District
from wayside.launch.jobs import Job
from wayside.launch.state_file import FRESH, StateFile
from wayside.live.member import told_to_stop
from wayside.live.runner import new_boot
from wayside.trains.mover import TrainMover


def default_state_file(district: District, job: Job) -> Path:
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    broker = re.sub(r"[^\w.]", "-", f"{job.broker.host}-{job.broker.port}")
    return home / "wayside" / f"{district.name}@{broker}.trains"


async def run_trains(district: District, job: Job) -> None:
    """A retained mark on the broker says that trains are out, in case the file goes missing."""
    path = Path(job.state_file) if job.state_file else default_state_file(district, job)
    file = StateFile(path)
    mover = TrainMover(district, new_boot(district, job.speed), job.traffic)
    live = job.live(mover, introduces=True)
    connection, mark_topic = live.runner.connection, f"{live.runner.prefix}trains-out"
    were_out = False
    stored, marked = b"", (0, False)

    def hear_mark(message: Message) -> None:
        nonlocal were_out
        were_out = message.payload == b"out"

    def recall() -> None:
        memory = file.read()
        if memory is None:
            memory = b"" if were_out else FRESH
        if memory != FRESH:
            mover.recall(memory)

    def store() -> None:
        nonlocal stored, marked
        if mover.memory != stored:
            stored = mover.memory
            file.write(stored)
        if job.state_lasts and marked != (marked := (connection.connections, mover.in_use)):
            connection.publish(Message(mark_topic, b"out" * mover.in_use, retained=True))

    live.runner.listen(mark_topic, hear_mark)
    live.before_start, live.runner.after_step = recall, store
    await live.run(told_to_stop())
