"""The servo host, run as a user runs it."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

SERVO = Path(__file__).parents[2] / "build/bin/noisysqp-servo"
GAINS = ("kp", "ki", "kd", "tf")


def servo(*arguments):
    return subprocess.run([SERVO, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def numbers_after(label, output):
    line = next(line for line in output.splitlines() if line.startswith(label))
    return [float(text) for text in re.findall(r"-?\d+\.?\d*(?:e[-+]\d+)?", line[len(label):])]


def margins(kp, ki, kd, tf):
    """Phase margin, gain margin, peak sensitivity and crossover, by brute force and apart from the host's code."""
    frequency = np.geomspace(5, 3000, 200_000)
    s = 1j * frequency
    motor = 0.05 / (s * ((2e-3 * s + 2) * (1e-4 * s + 2e-5) + 0.05**2))
    loop = (kp + ki / s + kd * s / (tf * s + 1)) * motor * np.exp(-1.5e-3 * s)
    crossover = np.flatnonzero(abs(loop) > 1)[-1]
    reversal = crossover + np.flatnonzero(loop.imag[crossover:] > 0)[0]
    return (np.degrees(np.angle(-loop[crossover])), -20 * np.log10(abs(loop[reversal])), max(1 / abs(1 + loop)),
            frequency[crossover])


@pytest.mark.parametrize("arguments", [(), ("--seed", "1", "--budget", "500")])
def test_tuning_ends_feasible_with_a_clearly_lower_cost(arguments):
    output = servo(*arguments)
    assert re.match(r"NoisySqp \S+, on the (x86-64-v3 path \(AVX2\)|baseline path)\.", output)

    gains = [numbers_after(name, output)[1] for name in GAINS]
    phase, gain, sensitivity, crossover = margins(*gains)
    assert phase > 44.99 and gain > 11.99 and sensitivity < 1.501 and crossover == pytest.approx(60, abs=0.02)
    printed = [numbers_after(label, output)[1] for label in ("phase margin", "gain margin", "peak sens", "crossover")]
    assert printed == pytest.approx([phase, gain, sensitivity, crossover], rel=1e-3)

    before, _, after, _ = numbers_after("Cost on seeds not used in tuning", output)
    assert after < 0.5 * before


def test_the_demo_succeeds_with_an_interval_for_each_gain():
    output = servo()
    assert "\nSuccess." in output
    for name in GAINS:
        _, after, lower, upper = numbers_after(name, output)
        assert 0.7 * after < lower < after < upper < 1.3 * after


@pytest.fixture(scope="module")
def live_runs():
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda seed: servo("--live", "--seed", str(seed)), range(6)))


@pytest.mark.parametrize("seed", [0, 1])
def test_live_gains_follow_the_load_within_their_limits(live_runs, seed):
    output = live_runs[seed]
    phases = re.findall(r"^Load \S+ cost (\S+) with the gains at its start, (\S+) with", output, flags=re.MULTILINE)
    assert len(phases) == 3
    assert all(float(end) < 0.8 * float(start) for start, end in phases)

    light, _, lightest = map(float, re.findall(r"which chatter by (\S+) V", output))
    assert light < 0.25 and lightest < 0.25

    broken, checked = numbers_after("Marked constraints broken", output)
    assert broken == 0 and checked > 100
    assert numbers_after("Worst solver time in a tick", output)[0] > 0


def test_live_gains_hold_the_chatter_limit_on_average(live_runs):
    # The limit binds under the heavy load only. It is the running chatter that must hold, probes included, so the
    # gains themselves end a little inside it. A single run moves with the last bit of a step, and some have not yet
    # climbed to the limit when the load changes.
    running, final = [], []
    for output in live_runs:
        running += map(float, re.findall(r"^ +\S+ +0\.030 +\d+ +\S+ +(\S+)", output, flags=re.MULTILINE))
        final.append(float(re.findall(r"which chatter by (\S+) V", output)[1]))
    assert len(running) == 6 * 6 and 0.2 < np.mean(running) < 0.275
    assert 0.2 < np.mean(final) < 0.26


@pytest.mark.parametrize("arguments, cause", [
    (["--budget", "0"], "--budget is '0'"), (["--seed"], "--seed is ''"), (["--fast"], "no option '--fast'")])
def test_a_bad_argument_is_named(arguments, cause):
    refusal = subprocess.run([SERVO, *arguments], capture_output=True, text=True)
    assert refusal.returncode == 2 and cause in refusal.stderr
