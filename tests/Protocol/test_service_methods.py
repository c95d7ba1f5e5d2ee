"""What each method does, through nothing but msgpack and a socket."""

import math
import re
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import msgpack
import pytest
from service_support import ADAPTIVE, BATCH, DISC, PATIENCE, ROOT, answer, frame, pack, refused

MANUAL = (ROOT / "docs/protocol.md").read_text()
EXACT = {"method": "deterministic"}


def solve_exactly(client, solver="s", constraints=None):
    """Minimises the distance to (2, 2), with no noise."""
    tells = []
    while (reply := client.call("ask", solver=solver, tells=tells, max_requests=8))["outcome"] != "finished":
        tells = [{"ticket": request["ticket"]} | (
            constraints(request) if request["kind"] == "constraints"
            else {"values": [sum((value - 2) ** 2 for value in request["x"])] * request["count"]})
            for request in reply["requests"]]
    return client.call("result", solver=solver)


def test_the_manuals_client_solves_its_problem(serve):
    program = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    printed = subprocess.check_output([sys.executable, "-c", program, serve().pipe], text=True, timeout=PATIENCE)
    assert [float(value) for value in printed.strip("[]\n").split(",")] == pytest.approx([0.6, 1.2], abs=0.05)


def test_the_service_restores_its_own_large_checkpoint(client):
    client.call("create", solver="large", problem={"start": [0] * 450})
    checkpoint = client.call("save", solver="large")["checkpoint"]
    assert len(checkpoint) > client.call("hello")["limits"]["frame_bytes"]
    assert client.call("restore", checkpoint=checkpoint)["variables"] == 450


def test_the_manual_lists_every_method(client):
    with refused("unknown_method") as refusal:
        client.call("solve")
    methods = str(refusal.value).partition("The methods are: ")[2].rstrip(".").split(", ")
    table = MANUAL.partition("| Method |")[2].partition("\n\n")[0]
    assert sorted(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) == methods


def test_hello_gives_the_version_and_the_manuals_default_limits(client):
    hello = client.call("hello")
    assert (hello["protocol"], hello["version"]) == (1, (ROOT / "VERSION").read_text().strip())
    assert "budget" in hello["options"]
    table = MANUAL.partition("| Limit in `hello` |")[2].partition("\n\n")[0]
    stated = {name: float(size.replace(",", "")) for name, size in re.findall(r"^\| `(\w+)` \| ([\d,]+)", table, re.M)}
    assert stated == hello["limits"]


@pytest.mark.parametrize("run", [{"problem": DISC, "options": ADAPTIVE}, BATCH], ids=["adaptive", "paper"])
def test_the_bits_do_not_depend_on_how_the_run_is_carried(client, launch, run):
    def result(connection, name, **how):
        connection.call("create", solver=name, **run)
        return connection.run(name, **how)

    plain = result(client, "plain")
    assert msgpack.unpackb(plain)["x"] == pytest.approx([1, 1], abs=0.2)
    assert result(client, "packed", packed=True) == plain
    assert result(client, "in-reverse", max_requests=100) == plain
    assert result(launch(pipe=None).connect(), "stdio") == plain


def test_many_clients_run_many_solvers_at_once(serve):
    service = serve()

    def result(index):
        client = service.connect()
        solver = client.call("create", problem=DISC, options={"budget": 200, "seed": index % 2})["solver"]
        return client.run(solver, max_requests=4)

    alone = [result(0), result(1)]
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(result, range(16))) == alone * 8
    assert len(service.connect().call("list")["solvers"]) == 18


def test_several_clients_share_one_solver(serve):
    service = serve()
    owner = service.connect()
    for name in "alone", "shared":
        owner.call("create", solver=name, problem=DISC, options=ADAPTIVE)

    def work(client):
        tells = []
        while (reply := client.call("ask", solver="shared", tells=tells))["outcome"] != "finished":
            assert reply["ignored"] == 0
            tells = [answer(request) for request in reply["requests"]]

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, [service.connect() for _ in range(3)]))
    assert owner.run("shared") == owner.run("alone")


def test_a_solver_outlives_its_connection(serve):
    service = serve()
    first = service.connect()
    for name in "s", "unbroken":
        first.call("create", solver=name, problem=DISC, options=ADAPTIVE)
    unbroken = first.run("unbroken")
    first.run(turns=5)
    first.close()
    assert service.connect().run() == unbroken


@pytest.mark.parametrize("jacobian", [False, True])
def test_every_kind_of_row_counts(client, jacobian):
    problem = {
        "start": [0, 0, 0, 0], "upper": [0.5, math.inf, 9, 9], "names": ["a", "b", "c", "δ"],
        "parameters": [{"name": "cap", "value": 1.5}],
        "constraints": [
            {"coefficients": pack([0, 2, 0, 0]), "upper": 2, "name": "linear"},
            {"expression": "δ <= cap"},
            {"evaluated": True, "lower": 1, "upper": 1, "jacobian": jacobian},
        ]}
    described = client.call("create", solver="s", problem=problem, options=EXACT)
    assert described == {"solver": "s", "variables": 4, "constraints": 3, "evaluated": 1, "gradient": False}
    assert client.call("describe", solver="s") == described
    result = solve_exactly(client, constraints=lambda request: {
        "constraints": [request["x"][2] + 1], "jacobian": [[0, 0, 1, 0]] if request["derivatives"] else None})
    assert result["success"] and result["x"] == pytest.approx([0.5, 1, 0, 1.5], abs=1e-6)
    assert result["multipliers"] == pytest.approx([1, 1, 4], abs=1e-4)
    assert result["bound_multipliers"] == pytest.approx([3, 0, 0, 0], abs=1e-4)
    assert result["constraint_values"] == pytest.approx([2, 0, 1], abs=1e-6)


def test_changes_move_the_solution(client):
    problem = {"start": [0] * 4, "parameters": [{"name": "cap", "value": 1}], "constraints": [
        {"coefficients": [0, 1, 0, 0], "upper": 1}, {"expression": "x3 <= cap"}, {"evaluated": True, "upper": 1}]}
    client.call("create", solver="s", problem=problem, options=EXACT)
    assert solve_exactly(client, constraints=lambda request: {"constraints": request["x"][3:]})["x"] == \
        pytest.approx([2, 1, 1, 1], abs=1e-5)
    client.call("set_bounds", solver="s", lower=[-9] * 4, upper=[0.1, 9, 9, 9])
    client.call("set_constraint_bounds", solver="s", row=0, lower=-math.inf, upper=0.2)
    client.call("set_parameter", solver="s", index=0, value=0.3)
    client.call("invalidate_constraints", solver="s")
    assert solve_exactly(client, constraints=lambda request: {"constraints": [request["x"][3] + 0.6]})["x"] == \
        pytest.approx([0.1, 0.2, 0.3, 0.4], abs=1e-5)


def test_stop_cancels_the_open_requests(client):
    request = client.first_request()
    client.call("stop", solver="s")
    reply = client.call("ask", solver="s", tells=[answer(request)], progress=True)
    assert (reply["outcome"], reply["ignored"], reply["progress"]["status"]) == ("finished", 1, "stopped")


def test_a_sample_counts_once(client):
    request = client.first_request()
    head, overlap, whole = answer(request, 0, 3), answer(request, 2, 5), answer(request)
    for tell, ignored, samples in (head, 0, 3), (head, 1, 3), (overlap, 0, 5), (whole, 0, 8), (whole, 1, 8):
        assert client.call("tell", solver="s", tells=[tell]) == {"ignored": ignored}
        assert client.samples() == samples
    client.call("create", solver="once", **BATCH)
    assert client.run() == client.run("once")


def test_a_request_is_handed_out_once_until_it_is_reissued(client):
    request = client.first_request()
    client.call("ask", solver="s", max_requests=100)
    assert client.call("ask", solver="s", tells=[answer(request, 0, 3)])["outcome"] == "waiting"
    rest = client.call("ask", solver="s", reissue=True)["requests"][0]
    assert rest == request | {"first": request["first"] + 3, "count": 5, "seeds": request["seeds"][3:]}


def test_seeds_are_paged(client):
    request = client.first_request()
    page = client.call("seeds", solver="s", ticket=request["ticket"], first=request["first"] + 5, max_seeds=2)
    assert page == request | {"seeds": request["seeds"][5:7]}
    assert client.call("ask", solver="s", reissue=True, max_seeds=0)["requests"][0] == request | {"seeds": []}


def test_summaries_lead_where_their_samples_do(client):
    for name in "s", "samples":
        client.call("create", solver=name, **BATCH)
    while requests := client.call("ask", solver="s")["requests"]:
        tell = answer(requests[0])
        columns = list(zip(*tell["gradients"] or []))
        summary = {"ticket": tell["ticket"], "count": len(tell["values"]), "mean": statistics.mean(tell["values"]),
                   "variance": statistics.variance(tell["values"]),
                   "gradient_mean": [statistics.mean(column) for column in columns],
                   "gradient_variance": [statistics.variance(column) for column in columns]}
        assert client.call("tell", solver="s", tells=[summary, summary]) == {"ignored": 1}
    expected = msgpack.unpackb(client.run("samples"))["x"]
    assert client.call("progress", solver="s")["x"] == pytest.approx(expected, abs=1e-9) and expected != [0, 0]


def test_failures_end_the_run_by_name(client):
    client.call("create", solver="s", problem=DISC, options=ADAPTIVE)
    tells = []
    while (reply := client.call("ask", solver="s", tells=tells))["outcome"] != "finished":
        tells = [{"ticket": request["ticket"], "failed": True} for request in reply["requests"]]
    assert client.call("result", solver="s")["status"] == "evaluation_failed"


def test_a_work_limit_pauses_and_does_not_change_the_answer(client):
    client.call("create", solver="free", problem=DISC, options=EXACT)
    client.call("create", solver="s", problem=DISC, options=EXACT | {"work_limit": 1})
    outcomes, tells = [], []
    while "finished" not in outcomes:
        reply = client.call("ask", solver="s", tells=tells)
        outcomes.append(reply["outcome"])
        tells = [answer(request) for request in reply["requests"]]
    assert "not_ready" in outcomes and client.call("prepare", solver="s") == {"ready": True}
    assert client.run() == client.run("free")


def test_a_checkpoint_continues_bit_for_bit(client):
    client.call("create", solver="s", problem=DISC, options=ADAPTIVE)
    client.run(turns=9)
    checkpoint = client.call("save", solver="s")["checkpoint"]
    copy = client.call("restore", checkpoint=checkpoint)["solver"]
    assert client.run(copy) == client.run()
    with refused("bad_checkpoint", "cut"):
        client.call("restore", checkpoint=checkpoint[:-1])
    with refused("bad_checkpoint", "altered"):
        client.call("restore", checkpoint=checkpoint[:-1] + bytes([checkpoint[-1] ^ 1]))


def test_memory_is_known_beforehand_and_given_back(client):
    needed = client.call("memory", **BATCH)["memory_bytes"]
    client.call("create", solver="s", **BATCH)
    assert client.call("list") == {"solvers": ["s"], "memory_bytes": needed}
    client.call("destroy", solver="s")
    assert client.call("list") == {"solvers": [], "memory_bytes": 0}


def test_frames_may_be_joined_split_or_need_no_answer(client):
    frames = (msgpack.packb([2, "create", [BATCH | {"solver": "s"}]]) + msgpack.packb([2, "no_such_method", []])
              + msgpack.packb([0, 2 ** 32 - 1, "list", []]) + frame("destroy", {"solver": "s"}, 0))
    for pieces in [frames], [bytes([byte]) for byte in frames]:
        for piece in pieces:
            client.send(piece)
        listed = client.receive()
        assert (listed[:3], listed[3]["solvers"]) == ([1, 2 ** 32 - 1, None], ["s"])
        assert client.receive() == [1, 0, None, {}]
