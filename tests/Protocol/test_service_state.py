"""With a state folder, no acknowledged call is lost and no sample counts twice."""

import contextlib
import os
import random
import resource
import shutil
import stat
import time
from pathlib import Path

import msgpack
import pytest
from service_support import ADAPTIVE, BATCH, DISC, answer, frame, refused, without_root_rights

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def state(folder):
    return folder / "state"


@pytest.fixture
def file(state):
    return state / "s.nsqp-solver"


@pytest.fixture
def start(serve, state):
    return lambda *flags, **popen: serve("--state", state, *flags, **popen)


@pytest.fixture
def unbroken(launch):
    def result(run):
        client = launch(pipe=None).connect()
        client.call("create", solver="s", **run)
        return client.run()

    return result


def tell_singly(client, request, samples):
    for index in samples:
        client.call("tell", solver="s", tells=[answer(request, index, index + 1)])


@pytest.mark.parametrize("run", [
    {"problem": DISC, "options": ADAPTIVE | {"budget": 200}},
    {"problem": DISC, "options": {"method": "deterministic", "work_limit": 50}},
    BATCH], ids=["adaptive", "paused", "paper"])
def test_kills_in_the_middle_of_calls_do_not_change_the_bits(start, unbroken, run):
    luck = random.Random(1)
    service = start()
    client = service.connect()
    client.call("create", solver="s", **run)
    tells, acknowledged, kills = [], 0, 0
    while True:
        arguments = {"solver": "s", "tells": tells, "reissue": True, "max_requests": 2, "max_seeds": 3}
        if kills < 12 and luck.random() < 0.25:
            kills += 1
            client.send(frame("ask", arguments))
            time.sleep(luck.choice([0, 1e-4, 1e-3, 1e-2]))
            service.kill()
            service = start()
            client = service.connect()
            assert not service.warnings
            assert client.samples() - acknowledged in (0, sum(len(tell["values"]) for tell in tells))
        reply = client.call("ask", **arguments, progress=True)
        acknowledged += sum(len(tell["values"]) for tell in tells)
        assert reply["progress"]["samples"] == acknowledged
        if reply["outcome"] == "finished":
            break
        tells = [answer(request) for request in reply["requests"]]
    service.kill()
    assert kills >= 3 and msgpack.packb(start().connect().call("result", solver="s")) == unbroken(run)


def test_every_kind_of_change_outlives_a_kill(start):
    service = start()
    client = service.connect()
    for name in "s", "stopped", "destroyed":
        client.call("create", solver=name, problem=DISC, options=ADAPTIVE)
    client.run(turns=5)
    client.call("set_bounds", solver="s", lower=[-1, -1], upper=[0.5, 3])
    client.run(turns=5)
    checkpoint = client.call("save", solver="s")["checkpoint"]
    client.call("restore", solver="copy", checkpoint=checkpoint)
    client.call("stop", solver="stopped")
    client.call("destroy", solver="destroyed")
    service.kill()
    client = start().connect()
    assert client.call("list")["solvers"] == ["copy", "s", "stopped"]
    assert client.call("progress", solver="stopped")["status"] == "stopped"
    assert client.run() == client.run("copy")
    assert client.call("result", solver="s")["x"][0] == pytest.approx(0.5, abs=1e-3)


def test_the_tells_before_a_refused_one_are_kept(start):
    service = start()
    client = service.connect()
    request = client.first_request()
    with refused("unknown_ticket"):
        client.call("tell", solver="s", tells=[answer(request, 0, 2), {"ticket": 999, "failed": True}])
    service.kill()
    assert start().connect().samples() == 2


def test_a_clean_stop_leaves_a_private_checkpoint(start, state, file, unbroken):
    service = start(umask=0)
    client = service.connect()
    tell_singly(client, client.first_request(), range(3))
    checkpoint = client.call("save", solver="s")["checkpoint"]
    service.process.terminate()
    assert (service.wait(), os.listdir(state)) == ((0, ""), [file.name])
    assert [stat.S_IMODE(path.stat().st_mode) for path in (state, file)] == [0o700, 0o600]
    assert file.read_bytes().endswith(checkpoint)
    assert start().connect().run() == unbroken(BATCH)


def test_the_file_does_not_grow_with_the_run(start, file):
    service = start()
    client = service.connect()
    client.call("create", solver="s", problem=BATCH["problem"],
                options={"method": "paper", "batch_size": 10 ** 6, "budget": 10 ** 8})
    request = client.call("ask", solver="s", max_seeds=0)["requests"][0]
    for block in range(100):
        client.call("tell", solver="s", tells=[{"ticket": request["ticket"], "first": request["first"] + 1000 * block,
                                                "values": bytes(8000), "gradients": bytes(16000)}])
        assert file.stat().st_size < 500_000
    service.kill()
    assert start().connect().samples() == 100_000


@pytest.mark.parametrize("tear", [
    lambda record: record[:5], lambda record: record[:-1], lambda record: bytes(len(record)),
    lambda record: record[:20] + bytes(len(record) - 20)], ids=["header", "payload", "zeros", "half zeros"])
def test_a_torn_last_record_is_passed_over(start, file, tear):
    service = start()
    client = service.connect()
    request = client.first_request()
    tell_singly(client, request, range(2))
    whole = file.read_bytes()
    client.call("tell", solver="s", tells=[answer(request)])
    service.kill()
    file.write_bytes(whole + tear(file.read_bytes()[len(whole):]))
    service = start()
    assert service.connect().samples() == 2
    tell_singly(service.connect(), request, [2])
    service.kill()
    assert start().connect().samples() == 3


@pytest.mark.parametrize("place, cause", [
    (0, "not a solver's file"), (9, "format version 514"), (13, "byte 12 is damaged"), (40, "byte 12 is damaged")])
def test_a_damaged_or_newer_file_is_refused_and_left(start, file, place, cause):
    service = start()
    client = service.connect()
    tell_singly(client, client.first_request(), range(2))
    client.first_request("sound")
    service.kill()
    whole = file.read_bytes()
    damaged = whole[:place] + bytes([whole[place] ^ 2]) + whole[place + 1:]
    file.write_bytes(damaged)
    service = start("--idle-seconds", 0.01)
    assert cause in service.warnings
    # Once the sound one has expired, the damaged one has had its chance to.
    assert "'sound' expired" in service.warnings or "'sound' expired" in service.read_log()
    with refused("storage_failed", cause):
        service.connect().samples()
    with refused("solver_exists"):
        service.connect().first_request()
    assert file.read_bytes() == damaged


def test_other_files_in_the_folder_stay(start, state, file):
    state.mkdir()
    for path in state / "notes.txt", state / "s.new", file:
        path.write_text("mine")
    service = start()
    with refused("storage_failed", "not a solver's file"):
        service.connect().call("destroy", solver="s")
    service.process.terminate()
    assert (service.wait()[0], [path.read_text() for path in state.iterdir()]) == (0, ["mine"] * 3)


def test_one_service_at_a_time_uses_a_folder(start, launch, state):
    start()
    code, errors = launch("--state", state, pipe=None).wait()
    assert code == 2 and "Another service" in errors


@contextlib.contextmanager
def full_disk(service, file):
    limits = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (file.stat().st_size + 20, limits[1]))
    yield "limit on its size"
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, limits)


@contextlib.contextmanager
def read_only(service, file):
    file.chmod(0o400)
    file.parent.chmod(0o500)
    yield "denied"
    file.parent.chmod(0o700)
    file.chmod(0o600)


@pytest.mark.parametrize("fault", [full_disk, read_only])
def test_a_call_that_cannot_be_written_did_not_happen(start, state, file, unbroken, fault):
    service = start(prefix=without_root_rights())
    client = service.connect()
    request = client.first_request()
    tell_singly(client, request, range(2))
    before = file.read_bytes(), sorted(os.listdir(state)), client.call("list")
    with fault(service, file) as cause:
        for method, arguments in [
                ("ask", {"solver": "s", "tells": [answer(request)]}), ("stop", {"solver": "s"}),
                ("restore", client.call("save", solver="s")), ("create", {"problem": {"start": [0.5] * 200}})]:
            with refused("storage_failed", f"Cannot write {state}.*{cause}"):
                client.call(method, **arguments)
            progress = client.call("progress", solver="s")
            assert (progress["samples"], progress["status"]) == (2, "running")
        assert (file.read_bytes(), sorted(os.listdir(state)), client.call("list")) == before
    assert client.run() == unbroken(BATCH)


def test_a_stop_on_a_full_disk_fails_with_the_cause_and_loses_nothing(start, file, unbroken):
    service = start()
    client = service.connect()
    tell_singly(client, client.first_request(), range(2))
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (file.stat().st_size, resource.RLIM_INFINITY))
    service.process.terminate()
    code, errors = service.wait()
    assert code == 2 and f"Cannot write {file}" in errors and "limit on its size" in errors
    client = start().connect()
    assert client.samples() == 2 and client.run() == unbroken(BATCH)


def test_a_read_only_folder_is_refused_at_the_start(launch, state):
    state.mkdir(0o500)
    code, errors = launch("--state", state, prefix=without_root_rights()).wait()
    assert code == 2 and f"Cannot keep state in {state}: There is no permission" in errors


def test_a_solver_whose_file_cannot_be_deleted_lives_on(start, file):
    service = start(prefix=without_root_rights())
    client = service.connect()
    client.first_request()
    with read_only(service, file), refused("storage_failed", "Cannot delete"):
        client.call("destroy", solver="s")
    assert client.samples() == 0


def test_a_folder_of_version_1_still_loads(start, state):
    shutil.copytree(SAMPLES / "state-1", state)
    client = start().connect()
    for name in "records", "checkpoint":
        assert client.samples(name) == 3
        assert msgpack.unpackb(client.run(name))["x"] == pytest.approx([1, 1], abs=0.2)
    with refused("storage_failed", "Start release 1.0 on this folder and stop it with SIGTERM"):
        client.samples("other-steps")
