"""A state folder opens whole in a build whose method asks for other points."""

import pytest
import stored_runs
from service_support import answer, refused
from state_files import CHECKPOINT, CREATE, WAVE, entries, estrange, named
from stored_runs import GRADIENTS, RUNS, VALUES, advance, error, shown

LATE = "values-late", "gradients-late", "track"
EARLIER = {"values-early": 0.03, "gradients-middle": 0.03, "paper": 0.1}

# Release 1.0 was killed on these with the default method under way.
NEED_RELEASE_1 = "values-early", "values-late", "gradients-middle", "gradients-late", "track"


def check_ends(client, runs):
    for name in RUNS:
        advance(client, name, stored_runs.BUDGET + 1)
    ends = {name: client.call("result", solver=name)["x"] for name in RUNS}
    assert ends["finished"] == runs["finished"]["end"]
    assert ends["deterministic"] == pytest.approx(runs["deterministic"]["end"], abs=1e-5)
    assert {name: error(ends[name]) for name in EARLIER if error(ends[name]) > EARLIER[name]} == {}
    ratios = {name: error(ends[name]) / error(runs[name]["end"]) for name in LATE}
    assert max(ratios.values()) <= 2, ratios


@pytest.mark.parametrize("state", ["stopped", "migrated"])
def test_a_folder_that_release_1_stopped_keeps_its_runs(serve, folder, state):
    runs = stored_runs.unpack(1, folder)
    service = serve("--state", folder / state)
    client = service.connect()
    assert not service.warnings
    for name in RUNS:
        assert shown(client, name) == runs[name]["shown"]

    # The tickets that were out are still good, and outlive a kill of this release too.
    for name in RUNS:
        client.call("tell", solver=name, tells=[answer(request) for request in runs[name]["shown"]["requests"][:1]])
    before = {name: shown(client, name) for name in RUNS}
    service.kill()
    client = serve("--state", folder / state).connect()
    assert {name: shown(client, name) for name in RUNS} == before
    check_ends(client, runs)


def test_a_killed_folder_of_version_2_needs_no_migration(serve, folder):
    runs = stored_runs.unpack(2, folder)
    for path in (folder / "killed").iterdir():
        estrange(path)
    service = serve("--state", folder / "killed")
    client = service.connect()
    assert not service.warnings
    for name in RUNS:
        assert shown(client, name) == runs[name]["shown"]
    check_ends(client, runs)


def test_a_folder_that_release_1_was_killed_on_is_left_as_it_is_for_the_migration(serve, folder):
    runs = stored_runs.unpack(1, folder)
    before = {path.stem: path.read_bytes() for path in (folder / "killed").iterdir()}
    service = serve("--state", folder / "killed")
    client = service.connect()
    migration = "Start release 1.0 on this folder and stop it with SIGTERM"
    assert service.warnings.count(migration) == len(NEED_RELEASE_1)
    for name in NEED_RELEASE_1:
        with refused("storage_failed", migration):
            client.samples(name)

    # These need no replay, or only that of a method whose steps are the same.
    for name in set(RUNS) - set(NEED_RELEASE_1):
        assert shown(client, name) == runs[name]["shown"]
    service.process.terminate()
    assert service.wait()[0] == 0
    assert [name for name in RUNS if (folder / f"killed/{name}.nsqp-solver").read_bytes() != before[name]] == []


@pytest.mark.parametrize("base", [CREATE, CHECKPOINT], ids=["created", "checkpoint"])
@pytest.mark.parametrize("run", [
    VALUES, GRADIENTS, RUNS["track"][0], RUNS["paper"][0]], ids=["values", "gradients", "track", "paper"])
def test_a_killed_folder_opens_whole_where_its_steps_are_not_repeated(serve, folder, run, base):
    service = serve("--state", folder)
    client = service.connect()
    client.call("create", solver="s", **run)
    if base == CHECKPOINT:
        advance(client, "s", 50)
        checkpoint = client.call("save", solver="s")["checkpoint"]
        client.call("destroy", solver="s")
        client.call("restore", solver="s", checkpoint=checkpoint)
    for samples in 80, 121:
        advance(client, "s", samples)
        if "method" not in run["options"]:
            client.call("observe", solver="s", points=[[2, 2, 2, samples / 100]], values=[(2 - samples / 100) ** 2])
    before, saved = shown(client, "s"), named(client.call("save", solver="s")["checkpoint"])
    service.kill()
    kinds = [entry[0] for entry in entries(folder / "s.nsqp-solver")]
    assert kinds[0] == base and WAVE in kinds
    estrange(folder / "s.nsqp-solver")

    service = serve("--state", folder)
    client = service.connect()
    opened = named(client.call("save", solver="s")["checkpoint"])
    assert not service.warnings and shown(client, "s") == before
    for group in "counts", "answer", "search", "wave":
        assert opened[group] == saved[group], group
    assert sorted(opened["evidence"]) == sorted(saved["evidence"])

    # From here on the file is this build's own again.
    advance(client, "s", 200)
    client.call("restore", solver="twin", **client.call("save", solver="s"))
    service.kill()
    client = serve("--state", folder).connect()
    assert client.run() == client.run("twin")
    assert error(client.call("result", solver="s")["x"]) < 0.1
