"""Measures a run of a trivial templated command through `noisysqp tune` against starting that command from a bare loop.

The command is `cat` of a two-line template. The time of `tune` is the whole command's: its start, the solver, and for
each run a scratch folder, the template, the reading of its outputs and a line of the journal. The loop, in `sh`, only
starts the command, with its output thrown away.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROUNDS = 9
BUDGET = 2000
TEMPLATE = "position = {x}\nluck = {draw}\n"
PROBLEM = """
minimize = "(position - 1)^2 + luck * position"
variables.x = { start = 3, min = -5, max = 5 }
uncertain.draw = { distribution = "normal", mean = 0, deviation = 1 }
outputs = { position = {}, luck = {} }
simulator = { command = ["cat", "run.txt"], templates = ["run.txt"] }
"""
LOOP = 'i=0; while [ $i -lt "$1" ]; do cat run.txt; i=$((i + 1)); done'


def time_tune(program: Path, folder: Path) -> tuple[float, int]:
    """Seconds for each run, and the number of runs."""
    (folder / "journal").unlink(missing_ok=True)
    command = [str(program), "tune", "trivial.toml", "--json", "--budget", str(BUDGET), "--journal", "journal"]
    start = time.perf_counter()
    ending = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if ending.returncode > 1 or json.loads(ending.stdout)["failed_samples"] > 0:
        raise SystemExit(ending.stderr)
    runs = json.loads(ending.stdout)["nfev"]
    return seconds / runs, runs


def time_loop(folder: Path, runs: int) -> float:
    """Seconds for each run."""
    start = time.perf_counter()
    subprocess.run(["sh", "-c", LOOP, "sh", str(runs)], cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return (time.perf_counter() - start) / runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the noisysqp program")
    program = parser.parse_args().program.resolve()
    ratios = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "run.txt").write_text(TEMPLATE)
        (folder / "trivial.toml").write_text(PROBLEM)
        print(f"{'runs':>6}{'tune, ms':>10}{'loop, ms':>10}{'ratio':>8}")
        for _ in range(ROUNDS):
            ours, runs = time_tune(program, folder)
            bare = time_loop(folder, runs)
            ratios.append(ours / bare)
            print(f"{runs:6}{1e3 * ours:10.2f}{1e3 * bare:10.2f}{ratios[-1]:8.2f}")
    print(f"A run through tune takes {statistics.median(ratios):.2f} times as long as from a bare loop (median).")


if __name__ == "__main__":
    main()
