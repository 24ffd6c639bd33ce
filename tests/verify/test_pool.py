import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import count, islice

import pytest

from wayside.errors import InputError
from wayside.pool import shared_out


def square(number):
    if number < 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return number * number


def begin():
    return square


def test_results_come_in_order_from_any_number_of_jobs_and_no_process_is_left():
    before = set(multiprocessing.active_children())
    results = shared_out(begin, count(), 2, "killed")
    assert list(islice(results, 2500)) == [number * number for number in range(2500)]
    results.close()
    assert set(multiprocessing.active_children()) <= before


def test_a_process_that_is_killed_is_reported_and_not_waited_for():
    with pytest.raises(InputError, match="for want of memory"):
        list(shared_out(begin, [1, 2, -1, 3], 2, "for want of memory"))


def test_no_process_outlives_a_command_that_is_killed():
    words = ["soak", "approach-lighting", "--seeds", "100000", "--minutes", "1", "--jobs", "2"]
    command = subprocess.Popen(
        [sys.executable, "-m", "wayside", *words], stderr=subprocess.PIPE, start_new_session=True
    )
    try:
        assert b"seed 0" in command.stderr.readline()
        command.kill()
        # The pipe ends only when the last process that shares it has ended.
        command.communicate(timeout=60)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(command.pid, signal.SIGKILL)
    assert command.returncode == -signal.SIGKILL
