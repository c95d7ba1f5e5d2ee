"""A bad request gets an error that names its cause, and costs nothing else."""

import math

import msgpack
import pytest
from service_support import BATCH, DISC, answer, pack, refused


def problem(**changes):
    return {"problem": DISC | changes}


def options(**given):
    return {"problem": DISC, "options": given}


BAD_CALLS = [
    ("solve", {}, "unknown_method", "'solve'"),
    ("ask", {}, "invalid_argument", "solver is missing"),
    ("ask", {"solver": "t"}, "unknown_solver", "'t'"),
    ("ask", {"solver": 5}, "invalid_argument", "solver is 5; it must be a string"),
    ("ask", {"solver": "s", "max_request": 2}, "invalid_argument", "'max_request'.*max_requests"),
    ("ask", {"solver": "s", "max_requests": 0}, "invalid_argument", "max_requests is 0"),
    ("ask", {"solver": "s", "max_seeds": -1}, "invalid_argument", "max_seeds is -1"),
    ("ask", {"solver": "s", "packed": 1}, "invalid_argument", "packed is 1; it must be true or false"),
    ("tell", {"solver": "s", "tells": {}}, "invalid_argument", "tells is a map"),
    ("seeds", {"solver": "s", "ticket": 999}, "unknown_ticket", "999"),
    ("seeds", {"solver": "s", "ticket": 1, "first": 999}, "invalid_argument", "first is 999"),
    ("set_bounds", {"solver": "s", "lower": [0], "upper": [1, 1]}, "invalid_argument", "lower has length 1"),
    ("set_bounds", {"solver": "s", "lower": [0, 0], "upper": [1, 1]}, "invalid_state", "paper"),
    ("restore", {"checkpoint": "text"}, "invalid_argument", "checkpoint is a string"),
    ("restore", {"checkpoint": b"not a checkpoint"}, "bad_checkpoint", "not a checkpoint"),
    ("create", {}, "invalid_argument", "problem is missing"),
    ("create", problem() | {"solver": "s"}, "solver_exists", "'s'"),
    ("create", problem() | {"solver": "../s"}, "invalid_argument", "a name has"),
    ("create", problem() | {"solver": "s" * 65}, "invalid_argument", "1 to 64"),
    ("create", problem(start=[]), "invalid_argument", "start is empty"),
    ("create", problem(start=[0, math.nan]), "invalid_argument", r"start\[1\] is NaN"),
    ("create", problem(start=[0, "1"]), "invalid_argument", r"start\[1\] is a string"),
    ("create", problem(start=bytes(15)), "invalid_argument", "start has 15 bytes"),
    ("create", problem(lower=[1, 1], upper=[0, 2]), "invalid_argument", "lower bound 1 and upper bound 0"),
    ("create", problem(names=["a"]), "invalid_argument", "names has length 1"),
    ("create", problem(constraints=[{"expression": "x3 <= 1"}]), "invalid_expression", r"constraints\[0\].*x3"),
    ("create", problem(constraints=[{"upper": 1}]), "invalid_argument", "needs one of"),
    ("create", problem(constraints=[{"expression": "x1 <= 1", "upper": 1}]), "invalid_argument", "upper does not"),
    ("create", options(budgit=5), "unknown_option", "budgit"),
    ("create", options(budgit=None), "unknown_option", "budgit"),
    ("create", options(budget=0), "invalid_argument", "budget is 0"),
    ("create", options(budget=2 ** 64 - 1), "invalid_argument", "budget is 1.8"),
    ("create", options(method=["paper"]), "invalid_argument", "method is an array"),
]

BAD_TELLS = [
    ({"ticket": 999}, "unknown_ticket", "999 was never issued"),
    ({"ticket": 0}, "unknown_ticket", "0 was never issued"),
    ({"ticket": None}, "invalid_argument", "ticket is missing"),
    ({"first": 10 ** 6}, "invalid_argument", "in order"),
    ({"first": None, "values": [1], "gradients": [1, 1]}, "invalid_argument", "needs first"),
    ({"values": []}, "invalid_argument", "no samples"),
    ({"values": [1] * 9}, "invalid_argument", "only 8 remain"),
    ({"values": None, "gradients": None}, "invalid_argument", "needs one of"),
    ({"gradients": None}, "invalid_argument", "gradient"),
    ({"gradients": [[1, 2, 3]] * 8}, "invalid_argument", "A row of gradients has length 3"),
    ({"gradients": pack([1] * 15)}, "invalid_argument", "gradients has length 15"),
    ({"mean": 1}, "invalid_argument", "mean does not belong"),
    ({"values": None, "gradients": None, "constraints": [1]}, "invalid_argument", "asks for samples"),
]


def test_bad_calls_and_tells_leave_the_solver_as_it_was(client):
    request = client.first_request()
    before = client.call("save", solver="s"), client.call("list")
    for method, arguments, code, cause in BAD_CALLS:
        with refused(code, cause):
            client.call(method, **arguments)
    for changes, code, cause in BAD_TELLS:
        with refused(code, cause):
            client.call("ask", solver="s", tells=[answer(request) | changes])
    with refused("invalid_argument", "max_requests"):
        client.call("ask", solver="s", tells=[answer(request)], max_requests="all")
    assert (client.call("save", solver="s"), client.call("list")) == before


def test_the_tells_before_a_refused_one_stand(client):
    request = client.first_request()
    with refused("invalid_argument", r"tells\[1\]") as refusal:
        client.call("tell", solver="s", tells=[answer(request, 0, 2), answer(request, 3, 4), answer(request, 2, 3)])
    assert (refusal.value.index, client.samples()) == (1, 2)


def test_a_request_with_an_id_is_answered_whatever_else_it_holds(client):
    for rest, cause in [
        (b"\x07\x90", "method is 7"),
        (b"\xa2\xff\xfe\x90", "method is not valid UTF-8"),
        (b"\xa4list\x80", "params is a map"),
        (b"\xa4list\x92\x01\x02", "one map"),
        (b"\xa4list\x91\x81\x01\x02", "key of the arguments is 1"),
        (b"\xa4save\x91\x82" + 2 * (msgpack.packb("solver") + b"\xa1s"), "comes twice"),
    ]:
        client.send(b"\x94\x00\x09" + rest)
        kind, call_id, error, result = client.receive()
        assert (kind, call_id, error["code"], result) == (1, 9, "invalid_argument", None)
        assert cause in error["message"]


def test_sizes_past_their_limits_are_refused_in_little_memory(serve):
    service = serve()
    client = service.connect()
    request = client.first_request()
    before = service.peak_megabytes()
    # Each of these takes one byte on the wire, and would take eight or more in memory.
    many = [0] * 8_000_000
    for changes, cause in [
        ({"start": [0] * 2001}, "2001 variables.*2000"),
        ({"start": many}, "variables"),
        ({"constraints": [{"evaluated": True}] * 10_001}, "10001 constraints.*10000"),
        ({"parameters": many}, "parameters"),
        ({"names": ["a" * 201, "b"]}, "200 characters"),
        ({"constraints": [{"expression": "x1+" * 1_000_000}]}, "100000 characters"),
        ({"constraints": [{"expression": "(" * 5000 + "x1 <= 1"}]}, "200"),
    ]:
        with refused("limit_exceeded", cause):
            client.call("create", **problem(**changes))
    with refused("invalid_argument", "only 8 remain"):
        client.call("tell", solver="s", tells=[answer(request) | {"values": many}])
    assert service.peak_megabytes() - before < 60


def test_a_response_is_bounded_whatever_is_asked_for(client):
    client.call("create", solver="s", problem=BATCH["problem"],
                options={"method": "paper", "batch_size": 2 ** 30, "budget": 2 ** 40})
    request = client.call("ask", solver="s", max_requests=2 ** 62, max_seeds=2 ** 62)["requests"][0]
    assert (request["count"], len(request["seeds"])) == (2 ** 30, client.call("hello")["limits"]["seeds"])


@pytest.mark.parametrize("flag", ["--max-solvers", "--max-memory-bytes"])
def test_a_full_service_refuses_a_solver_until_one_is_destroyed(serve, launch, flag):
    size = launch(pipe=None).connect().call("memory", **BATCH)["memory_bytes"]
    limit = 2 if flag == "--max-solvers" else 2 * size
    client = serve(flag, limit).connect()
    for name in "a", "b":
        client.call("create", solver=name, **BATCH)
    checkpoint = client.call("save", solver="a")["checkpoint"]
    for method, arguments in ("create", BATCH), ("restore", {"checkpoint": checkpoint}):
        with refused("limit_exceeded", f"limit is {limit}"):
            client.call(method, solver="c", **arguments)
    client.call("destroy", solver="a")
    client.call("restore", solver="c", checkpoint=checkpoint)
    assert client.call("list") == {"solvers": ["b", "c"], "memory_bytes": 2 * size}
