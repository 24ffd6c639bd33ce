import subprocess
import sys

from tests.support.processes import ROOT, tool


def test_the_runner_prints_a_table():
    tool("mosquitto")
    command = [sys.executable, "-m", "benchmarks", "hop", "--changes", "2"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    machine, _, heading, _, chain, alone = done.stdout.splitlines()
    assert "Python" in machine
    assert heading == "| What | Measured | Baseline | Target | Result |"
    assert chain.endswith(("| 1.3x | met |", "| 1.3x | missed |"))
    assert "p99" in alone
