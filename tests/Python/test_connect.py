import socket
import threading

import pytest
from simulators import DISC, START, advance, answer, bits, noisy
from workspace import Service

import noisysqp
from noisysqp import Optimizer, SolverError

SETTINGS = {"constraints": DISC, "budget": 300}


@pytest.fixture(scope="module")
def expected():
    return bits(noisysqp.minimize(noisy, START, **SETTINGS))


@pytest.fixture
def service(short_folder):
    service = Service(short_folder, "--state", short_folder / "state")
    yield service
    service.kill()


def test_a_run_outlives_a_killed_service(service, expected):
    calls = iter(range(1000))

    def sample(x, seed):
        if next(calls) in (3, 150):
            service.kill()
            service.start()
        return noisy(x, seed)

    assert bits(noisysqp.minimize(sample, START, connect=service.pipe, **SETTINGS)) == expected


def relay_losing_responses(listener, pipe, period):
    """Passes calls on to the service, but hangs up in place of each period-th response."""
    while True:
        with listener.accept()[0] as client, socket.socket(socket.AF_UNIX) as server:
            server.connect(str(pipe))
            for turn in range(1, period + 1):
                if not (call := client.recv(1 << 20)):
                    return
                server.sendall(call)
                response = server.recv(1 << 20)
                if turn < period:
                    client.sendall(response)


@pytest.mark.parametrize("period", [6, 7])
def test_lost_responses_lose_and_repeat_nothing(period, shared_pipe, short_folder, expected, monkeypatch):
    monkeypatch.setattr(noisysqp._connection, "_RETRY_SECONDS", 0)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(short_folder / "relay"))
        listener.listen()
        threading.Thread(target=relay_losing_responses, args=(listener, shared_pipe, period), daemon=True).start()
        optimizer = Optimizer(START, connect=short_folder / "relay", **SETTINGS)
        while request := optimizer.ask():
            answer(optimizer, request)
        assert bits(optimizer.result()) == expected


def test_runs_observed_across_lost_responses_count_once(shared_pipe, short_folder, monkeypatch):
    monkeypatch.setattr(noisysqp._connection, "_RETRY_SECONDS", 0)
    with socket.socket(socket.AF_UNIX) as listener, Optimizer(START, **SETTINGS) as local:
        listener.bind(str(short_folder / "relay"))
        listener.listen()
        threading.Thread(target=relay_losing_responses, args=(listener, shared_pipe, 3), daemon=True).start()
        remote = Optimizer(START, connect=short_folder / "relay", **SETTINGS)
        for optimizer in local, remote:
            for seed in range(10):
                optimizer.observe([seed / 10, 1], noisy([seed / 10, 1], seed), seeds=seed, standard_error=0.3)
        assert Optimizer.attach(shared_pipe, remote.name).save() == local.save()


def test_another_client_takes_a_solver_up_and_closing_destroys_it(shared_pipe, expected):
    first = Optimizer(START, connect=shared_pipe, **SETTINGS)
    advance(first, 5)
    first.ask()
    name = first.name
    del first
    with Optimizer.attach(shared_pipe, name) as second:
        assert bits(second.run(noisy)) == expected
    with pytest.raises(SolverError) as caught:
        Optimizer.attach(shared_pipe, name)
    assert caught.value.code == "unknown_solver"


def test_a_missing_service_is_named(short_folder):
    with pytest.raises(SolverError, match=f"{short_folder}/none cannot be reached: No such file"):
        Optimizer(START, connect=short_folder / "none")


def test_a_service_that_stays_away_is_an_error(service, monkeypatch):
    monkeypatch.setattr(noisysqp._connection, "RECONNECT_SECONDS", 0.1)
    with pytest.raises(SolverError) as caught:
        noisysqp.minimize(lambda x, seed: service.process.kill() or service.process.wait(), START, connect=service.pipe)
    assert caught.value.code == "connection_failed"


def test_a_service_that_hangs_up_on_a_large_frame_is_quoted(short_folder):
    service = Service(short_folder, "--max-frame-bytes", "100000")
    try:
        with pytest.raises(SolverError, match="100000"):
            Optimizer.restore(bytes(5_000_000), connect=service.pipe)
    finally:
        service.kill()


def test_the_service_refuses_bad_input_as_the_library_does(shared_pipe):
    with pytest.raises(noisysqp.InputError, match="no option 'buget'") as caught:
        Optimizer(START, connect=shared_pipe, buget=5)
    assert caught.value.code == "unknown_option"
