"""An exported tuner under FMPy and OpenModelica. `make test-peers` runs it."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
from fmpy.validation import validate_fmu
from scipy.optimize import minimize

REPOSITORY = Path(__file__).resolve().parents[2]
EXAMPLE = REPOSITORY / "hosts/fmu"
sys.path.insert(0, str(EXAMPLE))
import closed_loop  # noqa: E402


def expected(settings):
    """The mean squared reading and power of Heater.mo, from its frequency response to the draught and the two tones."""
    gain, reset = settings
    s = 1j * np.array([2 * np.pi / 20, 2.1, 3.7])
    control = gain + reset / s
    readings = np.array([1 / (4 * s[0] + 1), 0.02, 0.02]) / (1 + control / ((s + 1) * (4 * s + 1)))
    return np.sum(np.abs(readings) ** 2) / 2, np.sum(np.abs(control * readings) ** 2) / 2


class Exported(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def export(self, problem, *flags):
        path = self.folder / "Tuner.fmu"
        subprocess.run(
            [REPOSITORY / "build/bin/noisysqp", "export-fmu", problem, "--output", path, *flags], check=True)
        return str(path)

    def test_fmpy_validates_it_and_the_closed_loop_ends_within_five_percent_of_the_best(self):
        tuner = self.export(EXAMPLE / "heater.toml", "--settle", "20", "--window", "20")
        self.assertEqual(validate_fmu(tuner), [])
        found = closed_loop.tune(tuner, str(REPOSITORY / "build/closed-loop/Heater.fmu"))
        wander, effort = expected([found["best.gain"], found["best.reset"]])
        best = minimize(
            lambda x: 100 * expected(x)[0], [2, 0.2], bounds=[(0.2, 12), (0.05, 1)], method="SLSQP", tol=1e-10,
            constraints={"type": "ineq", "fun": lambda x: 0.4 - expected(x)[1]}).fun / 100
        print(f"wander {expected([1, 0.1])[0]:.5f} -> {wander:.5f}, best {best:.5f}, effort {effort:.4f}", end=" ")
        self.assertLess(abs(wander / best - 1), 0.05)
        self.assertLess(effort, 0.404)

    def test_openmodelica_refuses_it_as_the_manual_says(self):
        self.export(EXAMPLE / "heater.toml")
        (self.folder / "import.mos").write_text('importFMU("Tuner.fmu"); getErrorString();')
        run = subprocess.run(
            ["micromamba", "run", "--prefix", sys.prefix, "omc", "import.mos"], cwd=self.folder, capture_output=True,
            text=True)
        refusal = "Only FMI 2.0 ModelExchange is supported"
        self.assertIn(refusal, run.stdout)
        self.assertIn(refusal, (REPOSITORY / "docs/fmu.md").read_text())
