"""Measures a run of an FMU through `noisysqp tune` against the same run in FMPy.

The time of `tune` is the whole command's, with its start, the unpacking and the solver. FMPy is given its best case:
the FMU unpacked, its description read, and one instance that is reset between runs.
"""

import argparse
import csv
import statistics
import subprocess
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import fmpy
from fmpy.simulation import instantiate_fmu

ROUNDS = 5
RUNS_IN_FMPY = 40


def time_tune(program: str, problem: Path, trace: Path) -> tuple[float, list[dict[str, str]]]:
    """Seconds for each run, and the runs."""
    start = time.perf_counter()
    ending = subprocess.run([program, "tune", problem, "--jobs", "1", "--trace", trace], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    runs = list(csv.DictReader(trace.read_text().splitlines())) if ending.returncode < 2 else []
    if not runs or any(run["failure"] for run in runs):
        raise SystemExit(ending.stderr)
    return seconds / len(runs), runs


def time_fmpy(unpacked: str, problem: dict[str, Any], runs: list[dict[str, str]]) -> float:
    """Seconds for each run, at points spread over those of `tune`, with the same steps and outputs."""
    model = fmpy.read_model_description(unpacked)
    instance = instantiate_fmu(unpacked, model, "CoSimulation")
    points = [{variable.get("source", name): float(run[name]) for name, variable in problem["variables"].items()}
              for run in runs[::max(1, len(runs) // RUNS_IN_FMPY)]]
    outputs = [output.get("source", name) for name, output in problem["outputs"].items()]
    start = time.perf_counter()
    for point in points:
        fmpy.simulate_fmu(
            unpacked, validate=False, model_description=model, fmu_instance=instance, start_values=point,
            stop_time=problem["simulator"]["stop_time"], output_interval=problem["simulator"]["step"], output=outputs)
        instance.reset()
    seconds = time.perf_counter() - start
    instance.freeInstance()
    return seconds / len(points)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the noisysqp program")
    parser.add_argument("problem", type=Path, help="a problem file with fmu, stop_time and step")
    arguments = parser.parse_args()
    problem = tomllib.loads(arguments.problem.read_text())
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        unpacked = fmpy.extract(arguments.problem.parent / problem["simulator"]["fmu"], f"{folder}/fmu")
        print(f"{'tune, ms':>10}{'FMPy, ms':>10}{'ratio':>8}")
        for _ in range(ROUNDS):
            ours, runs = time_tune(arguments.program, arguments.problem, Path(folder, "trace.csv"))
            theirs = time_fmpy(unpacked, problem, runs)
            ratios.append(ours / theirs)
            print(f"{1e3 * ours:10.2f}{1e3 * theirs:10.2f}{ratios[-1]:8.3f}")
    print(f"A run through tune takes {statistics.median(ratios):.3f} of the time of FMPy {fmpy.__version__} (median).")


if __name__ == "__main__":
    main()
