"""`noisysqp export-fmu`, and the FMU that it writes."""

import ctypes
import gzip
import random
import shutil
from pathlib import Path

import pytest
from importer import Refused, Tuner, export, run_export

PROBLEM = """minimize = "miss"
[variables]
a = { start = 0, min = -5, max = 5 }
b = { start = 0, min = -5, max = 5 }
[parameters]
most = 2
[outputs]
miss = {}
load = {}
[constraints]
light = "load <= most"
[options]
budget = 200
"""
SAFE_TRACKER = PROBLEM.replace('"load <= most"', '{ expression = "load <= most", safe = true }').replace(
    "budget = 200", "track = true")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return export(tmp_path_factory.mktemp("fmu"), PROBLEM)


def plant(tuner, target=2):
    noise, a, b = random.Random(tuner["tuner.samples"]), tuner["a"], tuner["b"]
    return {"miss": (a - target) ** 2 + (b - 2) ** 2 + noise.gauss(0, 0.02), "load": a + b + noise.gauss(0, 0.02)}


def advance(tuner, steps=10_000, **settings):
    for _ in range(steps):
        if not tuner["tuner.finished"]:
            tuner.step(measured=True, **plant(tuner, **settings))
    return tuner["best.a"], tuner["best.b"]


def test_it_tunes_under_a_measured_limit_and_then_holds_the_best(folder):
    tuner = Tuner(folder).begin()
    best = advance(tuner)
    assert best == pytest.approx([1, 1], abs=0.05)
    assert (tuner["a"], tuner["b"], tuner["tuner.samples"], tuner["tuner.success"]) == (*best, 200, 1)


def test_a_step_that_is_not_measured_changes_nothing(folder):
    tuner = Tuner(folder).begin()
    advance(tuner, 10)
    point = tuner["a"], tuner["b"]
    tuner.step(measured=False, miss=1e9)
    assert (tuner["a"], tuner["b"], tuner["tuner.samples"]) == (*point, 10)


@pytest.mark.parametrize("steps", [0, 30])
def test_a_parameter_can_change_before_and_during_a_run(folder, steps):
    tuner = Tuner(folder)
    if steps:
        advance(tuner.begin(), steps)
    tuner["most"] = 3
    assert advance(tuner if steps else tuner.begin()) == pytest.approx([1.5, 1.5], abs=0.05)


def test_instances_and_copies_share_nothing_and_outlive_their_folder(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    tuners = [Tuner(place).begin() for place in (folder, folder, copy)]
    shutil.rmtree(copy)
    for _ in range(200):
        answers = [advance(tuner, 1, target=target) for tuner, target in zip(tuners, (2, 3, 2))]
    assert answers[0] == answers[2] != answers[1]
    tuners[2].call("Reset")
    assert advance(tuners[2].begin()) == answers[0]


@pytest.mark.parametrize("steps", [0, 1, 57, 200])
def test_a_saved_state_goes_on_bit_for_bit_in_another_instance(folder, steps):
    first, second = Tuner(folder).begin(), Tuner(folder)
    advance(first, steps)
    second.load(first.save())
    assert (second["a"], second["tuner.finished"]) == (first["a"], steps == 200)
    assert advance(second) == advance(first)


def test_a_state_of_version_1_opens_whole(folder):
    tuner = Tuner(folder).begin()
    tuner.load(gzip.decompress((Path(__file__).parent / "state-1.gz").read_bytes()))
    assert (tuner["tuner.samples"], tuner["most"]) == (180, 3)
    assert advance(tuner) == pytest.approx([1.5, 1.5], abs=0.05)


def test_a_tracker_follows_a_change_and_keeps_a_safe_limit(tmp_path):
    tuner, loads = Tuner(export(tmp_path, SAFE_TRACKER)).begin(), []
    for step in range(900):
        best = advance(tuner, 1, target=2 + min(1, step / 600))
        loads.append(tuner["a"] + tuner["b"])
    assert best == pytest.approx([1.5, 0.5], abs=0.2)
    assert sum(load > 2.02 for load in loads) <= 0.02 * len(loads)


def test_a_window_tells_the_mean_after_the_settling_time(folder, tmp_path):
    windowed = Tuner(export(tmp_path, PROBLEM, "--settle", "0.75", "--window", "1.25")).begin()
    direct = Tuner(folder).begin()
    for sample in range(8):
        readings = {name: round(64 * value) / 64 for name, value in plant(direct).items()}
        direct.step(measured=True, **readings)
        # The second step counts by half.
        for offset in float("nan"), 4, -1, -1:
            assert windowed["tuner.samples"] == sample
            windowed.step(0.5, **{name: value + offset for name, value in readings.items()})
        assert (windowed["a"], windowed["b"]) == (direct["a"], direct["b"])


def test_a_step_allocates_nothing(folder):
    tuner, before, after = Tuner(folder).begin(), (ctypes.c_int64 * 3)(), (ctypes.c_int64 * 3)()
    tuner.code.nsqp_get_diagnostics(before, ctypes.c_size_t(24))
    advance(tuner, 50)
    tuner["most"] = 3
    advance(tuner)
    tuner.code.nsqp_get_diagnostics(after, ctypes.c_size_t(24))
    assert before[0] == after[0] > 0


def test_errors_go_to_the_logger_and_change_nothing(folder):
    tuner = Tuner(folder).begin()
    advance(tuner, 20)
    state = tuner.save()
    for mistake, words in [
        (lambda: tuner.step(-1), "at least 0"), (lambda: tuner.step(a=1), "Only an input"),
        (lambda: tuner.step(most=float("nan")), "finite"), (lambda: tuner.load(state[:-9]), "checkpoint"),
        (lambda: tuner.load(b"junk"), "not the state"), (lambda: tuner.load(state[:8] + b"\2" + state[9:]), "newer"),
        (lambda: tuner.call("GetReal", None, ctypes.c_size_t(1), None), "NULL"),
        (lambda: tuner.call("CancelStep"), "not supported"), (lambda: Tuner(folder, guid="{other}"), "GUID"),
    ]:
        with pytest.raises(Refused, match=words):
            mistake()
    assert tuner.save() == state


def test_it_carries_its_problem_and_notices(folder):
    assert (folder / "documentation/problem.toml").read_text() == PROBLEM
    assert ".NET Foundation" in (folder / "documentation/licenses/THIRD-PARTY-NOTICES.txt").read_text()


@pytest.mark.parametrize("text, flags, name, words", [
    (PROBLEM.replace("most", "measured"), [], "T.fmu", "two variables named 'measured'"),
    (PROBLEM, ["--window", "-1"], "T.fmu", "--window is '-1'"),
    (PROBLEM, [], "problem.toml", "must end in .fmu"),
    (PROBLEM, [], "nowhere/T.fmu", "its folder does not exist"),
    (PROBLEM.replace("load <=", "lode <="), [], "T.fmu", "'lode'"),
])
def test_a_bad_export_names_its_cause_and_writes_nothing(tmp_path, text, flags, name, words):
    run = run_export(tmp_path, text, *flags, name=name)
    assert run.returncode != 0 and words in run.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("problem.toml", text)]
