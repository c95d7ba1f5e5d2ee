"""Runs that the client made by itself."""

import math
import struct

import pytest
from service_support import ADAPTIVE, BATCH, DISC, pack, refused
from state_files import fields, named

RUNS = {"points": [[0.5, 0], [3, -1], [1, 1]], "values": [6.25, math.nan, 2]}
DETAILS = {"seeds": [0, 7, 2 ** 64 - 1], "standard_errors": [0.5, math.nan, 0]}


def observations(client, solver="s"):
    evidence = named(client.call("save", solver=solver)["checkpoint"])["evidence"]
    return [dict(fields(observation)) for _, observation in fields(evidence)]


@pytest.fixture
def solver(client):
    client.call("create", solver="s", problem=DISC, options=ADAPTIVE)


def test_runs_become_evidence_and_cost_no_budget(client, solver):
    assert client.call("observe", solver="s", **RUNS, **DETAILS) == {"ignored": 0}
    first, failed, last = observations(client)
    assert (first["x"], first["means"], first["variances"]) == (pack([0.5, 0]), pack([6.25]), pack([0.25]))
    assert (failed["count"], failed["failed"]) == (struct.pack("<q", 0), struct.pack("<q", 1))
    assert last["seeds"] == b"\xff" * 8 and client.samples() == 0


def test_packed_runs_are_the_same(client, solver):
    client.call("create", solver="packed", problem=DISC, options=ADAPTIVE)
    client.call("observe", solver="s", **RUNS, **DETAILS)
    client.call(
        "observe", solver="packed", points=pack(sum(RUNS["points"], [])), values=pack(RUNS["values"]),
        seeds=struct.pack("<3Q", *DETAILS["seeds"]), standard_errors=pack(DETAILS["standard_errors"]))
    assert observations(client, "packed") == observations(client)


@pytest.mark.parametrize("spoilt, cause", [
    ({"points": [[0, 0], [0, 0, 0], [0, 0]]}, "has length 3.*It is row 1"),
    ({"points": [[0, 0], [0, 0], [0, "1"]]}, "is a string.*It is row 2"),
    ({"points": [[0, 0], [0, 0], [math.nan, 0]]}, "Row 2 has NaN"),
    ({"points": [0, 0, 0]}, "points has length 3; it must have length 6"),
    ({"points": None}, "points is missing"),
    ({"values": None}, "values is missing"),
    ({"seeds": [1, -1, 1]}, "The seed of row 1 is -1"),
    ({"seeds": [1, 1, 0.5]}, "The seed of row 2 is 0.5"),
    ({"seeds": []}, "seeds has length 0"),
    ({"seeds": bytes(23)}, "seeds has length 23"),
    ({"standard_errors": [0, -1, 0]}, "Row 1 has the standard error -1"),
    ({"standard_errors": []}, "standard_errors has length 0")])
def test_bad_runs_are_refused_and_change_nothing(client, solver, spoilt, cause):
    before = client.call("save", solver="s")
    with refused("invalid_argument", cause):
        client.call("observe", solver="s", id="once", **RUNS | spoilt)
    assert client.call("save", solver="s") == before
    assert client.call("observe", solver="s", id="once", **RUNS) == {"ignored": 0}


def test_other_methods_and_too_many_runs_are_refused(client, solver):
    client.call("create", solver="paper", **BATCH)
    with refused("invalid_state", "adaptive"):
        client.call("observe", solver="paper", **RUNS)
    most = client.call("hello")["limits"]["observations"]
    with refused("limit_exceeded", str(most)):
        client.call("observe", solver="s", points=[], values=[0] * (most + 1))


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_a_call_that_is_sent_again_counts_once_even_after_a_restart(serve, folder, end):
    service = serve("--state", folder)
    client = service.connect()
    client.call("create", solver="s", problem=DISC, options=ADAPTIVE)
    assert [client.call("observe", solver="s", id=name, **RUNS)["ignored"] for name in "aba"] == [0, 0, 1]
    getattr(service.process, end)()
    service.wait()
    client = serve("--state", folder).connect()
    assert [client.call("observe", solver="s", id=name, **RUNS)["ignored"] for name in ["b", None, None]] == [1, 0, 0]
    assert len(observations(client)) == 4 * len(RUNS["values"])


@pytest.mark.parametrize("limit", [{}, {"work_limit": 300}], ids=["whole", "paused"])
def test_runs_observed_at_any_moment_outlive_a_kill_bit_for_bit(serve, folder, limit):
    service = serve("--state", folder)
    client = service.connect()
    client.call("create", solver="s", problem=DISC, options=ADAPTIVE | limit)
    for turn in range(12):
        client.call("observe", solver="s", points=[[turn / 10, 1]], values=[(2 - turn / 10) ** 2 + 1])
        client.run(turns=turn % 4)
        client.call("prepare", solver="s")
    client.call("restore", solver="twin", **client.call("save", solver="s"))
    service.kill()
    client = serve("--state", folder).connect()
    assert client.run() == client.run("twin")
