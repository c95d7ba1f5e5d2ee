"""Holds the FMU importer against FMPy, on OpenModelica's FMU and on the two in C. `make test-peers` runs it."""

import contextlib
import csv
import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import fmpy
import numpy as np
from fmpy.simulation import instantiate_fmu

REPOSITORY = Path(__file__).resolve().parents[2]
PROGRAM = REPOSITORY / "build/bin/noisysqp"
EXAMPLE = REPOSITORY / "build/modelica"
C_MODELS = REPOSITORY / "tests/Cli/Fmus/Models"
LOOP = EXAMPLE / "Loop.fmu"


def noisysqp(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, timeout=600)


def average(time, values):
    return np.sum(np.diff(time) * (values[1:] + values[:-1]) / 2) / (time[-1] - time[0])


def reductions(time, values):
    return {"final": values[-1], "min": values.min(), "max": values.max(), "mean": average(time, values),
            "rms": np.sqrt(average(time, values ** 2))}


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(contextlib.chdir(self.folder))  # The C model litters its current folder.


class Trajectories(InFolder):
    def imported(self, fmu, values, names, stop_time, step):
        """Each reduction of each named trajectory, from the run that `tune` makes at these values."""
        outputs = {f"o{i}_{kind}": (name, kind) for i, name in enumerate(names)
                   for kind in ("final", "min", "max", "mean", "rms")}
        (source, start), *fixed = values.items()
        problem, trace = self.folder / "run.toml", self.folder / "run.csv"
        problem.write_text("\n".join([
            'minimize = "o0_final"',
            f'variables.x = {{ start = {start}, source = "{source}" }}',
            *(f'parameters.p{i} = {{ value = {value}, source = "{name}" }}' for i, (name, value) in enumerate(fixed)),
            *(f'outputs.{key} = {{ source = "{name}", reduce = "{kind}" }}' for key, (name, kind) in outputs.items()),
            f'simulator = {{ fmu = "{fmu}", stop_time = {stop_time}, step = {step} }}']))
        ending = noisysqp("tune", problem, "--budget", "3", "--trace", trace)
        self.assertIn(ending.returncode, (0, 1), ending.stderr)
        run = next(run for run in csv.DictReader(trace.read_text().splitlines()) if float(run["x"]) == start)
        self.assertEqual(run["failure"], "")
        return {output: float(run[key]) for key, output in outputs.items()}

    def assert_same(self, fmu, values, names, trajectory, step, stride):
        """The importer gives no trajectory, so it is stopped at every stride-th point of FMPy's, and at the last."""
        last = len(trajectory) - 1
        for end in [*range(1, last, stride), last]:
            part = trajectory[:end + 1]
            for (name, kind), value in self.imported(fmu, values, names, float(part["time"][-1]), step).items():
                expected = reductions(part["time"], part[name].astype(float))[kind]
                self.assertAlmostEqual(value, expected, delta=1e-11, msg=f"{kind} of {name} to {part['time'][-1]}")

    def test_the_modelica_loop(self):
        names = ["plant.temperature", "power", "deviation", "der(plant.reading)"]
        ringing = {"pid.k": 6.0, "pid.Ti": 8.0, "pid.Td": 1.0, "plant.gain": 1.2, "plant.heaterLag": 3.7}
        for values, stop_time, step in [({"pid.k": 1.0}, 100, 0.05), (ringing, 100, 0.05), (ringing, 61.03, 0.125)]:
            with self.subTest(values=values, stop_time=stop_time):
                trajectory = fmpy.simulate_fmu(
                    str(LOOP), stop_time=stop_time, output_interval=step, start_values=dict(values), output=names)
                self.assertGreater(np.ptp(trajectory["plant.temperature"]), 0.5)
                self.assert_same(LOOP, values, names, trajectory, step, stride=40)

    def test_the_lag_in_both_versions(self):
        values = {"gain": 1.5, "plant.lag": 0.8, "u": 2.0, "y": -1.0, "stages": 5}
        names = ["y", "cost", "offset", "stages"]
        for version, platform in [(2, fmpy.platform), (3, fmpy.platform_tuple)]:
            with self.subTest(version=version):
                unpacked = self.build_lag(version, platform)
                model = fmpy.read_model_description(str(unpacked), validate=False)
                instance = instantiate_fmu(str(unpacked), model, "CoSimulation", require_functions=False)
                trajectory = fmpy.simulate_fmu(
                    str(unpacked), output_interval=0.125, start_values=dict(values), output=names,
                    model_description=model, fmu_instance=instance)
                self.assertEqual(len(trajectory), 17)
                self.assert_same(f"{unpacked}.zip", values, names, trajectory, 0.125, stride=1)

    def build_lag(self, version, platform):
        unpacked = self.folder / f"lag{version}"
        binaries = unpacked / "binaries" / platform
        binaries.mkdir(parents=True)
        (unpacked / "resources").mkdir()
        (unpacked / "resources/offset.txt").write_text("0.25")
        shutil.copy(C_MODELS / f"lag{version}.xml", unpacked / "modelDescription.xml")
        subprocess.run(["gcc", "-shared", "-fPIC", "lag.c", f"fmi{version}.c", "-lm", "-o", binaries / "lag.so"],
                       cwd=C_MODELS, check=True)
        shutil.make_archive(unpacked, "zip", unpacked)
        return unpacked


class Example(InFolder):
    def measure(self, gains, plants):
        """FMPy's error and overshoot for each plant."""
        unpacked = fmpy.extract(LOOP, self.folder / "loop")
        model = fmpy.read_model_description(unpacked)
        runs = [fmpy.simulate_fmu(unpacked, model_description=model, output_interval=0.05, start_values=gains | plant)
                for plant in plants]
        return (np.array([average(run["time"], run["deviation"]) for run in runs]),
                np.array([run["excess"].max() for run in runs]))

    def test_the_tuned_pid_holds_its_limit_on_unseen_plants(self):
        ending = noisysqp("tune", EXAMPLE / "loop.toml", "--jobs", "2", "--json")
        self.assertEqual(ending.returncode, 0, ending.stdout + ending.stderr)
        result = json.loads(ending.stdout)
        self.assertEqual(result["failed_samples"], 0)

        random = np.random.default_rng(1)
        spread = np.sqrt(np.log1p((0.6 / 3) ** 2))
        plants = [{"plant.gain": random.normal(1, 0.1), "plant.blockLag": random.uniform(10, 14),
                   "plant.heaterLag": 3 * random.lognormal(-spread ** 2 / 2, spread)} for _ in range(200)]
        x = result["x"]
        error, overshoot = self.measure({"pid.k": x["kp"], "pid.Ti": x["ti"], "pid.Td": x["td"]}, plants)
        error_before, _ = self.measure({}, plants[:20])
        print(f"error {error_before.mean():.4f} -> {error.mean():.4f}, overshoot {overshoot.mean():.4f}", end=" ")
        self.assertLess(error.mean(), error_before.mean() / 3)
        self.assertLess(overshoot.mean(), 0.04 + 3 * overshoot.std() / np.sqrt(len(plants)))
        self.assertAlmostEqual(result["fun"], error.mean(), delta=0.05 * error.mean())

    def test_the_starting_file_runs(self):
        problem = self.folder / "start.toml"
        problem.write_text(noisysqp("init", LOOP).stdout)
        result = json.loads(noisysqp("tune", problem, "--budget", "60", "--json").stdout)
        self.assertLess(result["fun"], result["start_fun"])

    def test_the_manuals_examples_run(self):
        shutil.copy(LOOP, self.folder)
        blocks = re.findall(r"^```(\w+)\n(.*?)^```$", (REPOSITORY / "docs/fmu.md").read_text(), re.M | re.S)
        self.assertIn("sh", dict(blocks))
        environment = os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
        for language, code in blocks:
            if language == "toml":
                Path(code.splitlines()[0].lstrip("# ")).write_text(code)
            else:
                ending = subprocess.run(["sh", "-ec", code], env=environment, capture_output=True, text=True)
                self.assertEqual(ending.returncode, 0, code + ending.stdout + ending.stderr)
