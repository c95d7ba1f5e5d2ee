"""Measures a run of a trivial templated command through `noisysqp tune` against starting that command from a bare loop.

The command is `cat` of a two-line template. The time of `tune` is the whole command's: its start, the solver, and for
each run a scratch folder, the template, the reading of its outputs and a line of the journal. The loop, in `sh`, only
starts the command, with its output thrown away.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROUNDS = 9
BUDGET = 1000
TEMPLATE = "position = {x}\nluck = {draw}\n"
PROBLEM = """
minimize = "(position - 1)^2 + luck * position"
variables.x = { start = 3, min = -5, max = 5 }
uncertain.draw = { distribution = "normal", mean = 0, deviation = 1 }
outputs = { position = {}, luck = {} }
simulator = { command = ["cat", "run.txt"], templates = ["run.txt"] }
"""
LOOP = 'i=0; while [ $i -lt "$1" ]; do cat run.txt; i=$((i + 1)); done'


def measure(command: list[str], folder: Path, output: int) -> tuple[float, float, str]:
    """Seconds on the clock, seconds of the processors, and what was printed."""
    before, start = os.times(), time.perf_counter()
    ending = subprocess.run(command, cwd=folder, stdout=output, stderr=subprocess.PIPE, text=True)
    seconds, after = time.perf_counter() - start, os.times()
    if ending.returncode > 1:
        raise SystemExit(ending.stderr)
    work = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, work, ending.stdout


def compare(program: Path, folder: Path) -> tuple[float, float]:
    """One round, printed as a row: the ratios of the time on the clock and of the processors' time."""
    (folder / "journal").unlink(missing_ok=True)
    tune = [str(program), "tune", "trivial.toml", "--json", "--budget", str(BUDGET), "--journal", "journal"]
    seconds, work, printed = measure(tune, folder, subprocess.PIPE)
    result = json.loads(printed)
    if result["failed_samples"] > 0:
        raise SystemExit(result["message"])
    runs = result["nfev"]
    bare_seconds, bare_work, _ = measure(["sh", "-c", LOOP, "sh", str(runs)], folder, subprocess.DEVNULL)
    ratios = seconds / bare_seconds, work / bare_work
    print(f"{1e3 * seconds / runs:10.2f}{1e3 * bare_seconds / runs:10.2f}{ratios[0]:8.2f}{ratios[1]:12.2f}")
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the noisysqp program")
    program = parser.parse_args().program.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "run.txt").write_text(TEMPLATE)
        (folder / "trivial.toml").write_text(PROBLEM)
        print(f"{'tune, ms':>10}{'loop, ms':>10}{'ratio':>8}{'processors':>12}")
        clock, work = map(statistics.median, zip(*[compare(program, folder) for _ in range(ROUNDS)]))
    print(f"A run through tune takes {clock:.2f} times the bare loop's time, and {work:.2f} times its work (medians).")


if __name__ == "__main__":
    main()
