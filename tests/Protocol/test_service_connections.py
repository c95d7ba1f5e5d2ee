"""A faulty client loses its own connection, and nobody else notices."""

import contextlib
import socket
import struct
from concurrent.futures import ThreadPoolExecutor

import msgpack
import pytest
from service_support import BATCH, Refused, eventually, frame, refused

BAD_FRAMES = {
    "text": (b"GET / HTTP/1.1\r\n\r\n", "neither a request"),
    "reserved byte": (b"\x94\x00\xc1", "not MessagePack"),
    "response": (msgpack.packb([1, 1, None, {}]), "neither a request"),
    "negative id": (msgpack.packb([0, -1, "list", []]), "neither a request"),
    "long id": (msgpack.packb([0, 2 ** 32, "list", []]), "neither a request"),
    "cut": (frame("create", BATCH)[:-3], "middle of a frame"),
    "long bin": (b"\x94\x00\x01\xc6\xff\xff\xff\xff", "limit of 67108864 bytes"),
    "long array": (b"\xdd\xff\xff\xff\xff", "limit of 67108864 bytes"),
    "long map": (b"\xdf\x80\x00\x00\x00", "limit of 67108864 bytes"),
    "deep": (b"\x91" * 17, "limit of 16 levels"),
}


def assert_dropped(client, code, cause):
    kind, call_id, error, _ = client.receive()
    assert (kind, call_id, error["code"]) == (1, None, code)
    assert cause in error["message"]
    assert client.receive() is None


def test_a_bad_frame_costs_its_sender_the_connection(serve):
    service = serve()
    bystander = service.connect()
    bystander.first_request()
    for name, (data, cause) in BAD_FRAMES.items():
        client = service.connect()
        client.send(data)
        if name == "cut":
            client.socket.shutdown(socket.SHUT_WR)
        assert_dropped(client, "bad_frame", cause)
        assert bystander.call("list")["solvers"] == ["s"]


@pytest.mark.parametrize("name", ["text", "cut"])
def test_a_bad_frame_on_standard_input_is_bad_input(launch, name):
    data, cause = BAD_FRAMES[name]
    service = launch(pipe=None)
    client = service.connect()
    client.send(data)
    service.process.stdin.close()
    assert_dropped(client, "bad_frame", cause)
    code, errors = service.wait()
    assert code == 2 and cause in errors


def test_a_frame_may_be_as_long_and_deep_as_the_limits(serve):
    client = serve("--max-frame-bytes", 200_000).connect()
    nest = []
    for _ in range(13):
        nest = [nest]
    with refused("invalid_argument", "checkpoint is an array"):
        client.call("restore", checkpoint=nest)
    room = 200_000 - (len(frame("restore", {"checkpoint": bytes(100_000)})) - 100_000)
    with refused("bad_checkpoint"):
        client.call("restore", checkpoint=bytes(room))
    client.send(frame("restore", {"checkpoint": bytes(room + 1)})[:100])
    assert_dropped(client, "bad_frame", "200000 bytes")


def test_a_client_may_rest_between_frames_but_not_inside_one(serve):
    service = serve("--stall-seconds", 0.2)
    resting, stuck = service.connect(), service.connect()
    resting.call("list")
    stuck.send(frame("list", {})[:-1])
    assert_dropped(stuck, "bad_frame", "0.2 s")
    assert resting.call("list")["solvers"] == []


def test_a_client_that_never_reads_is_dropped_and_holds_no_solver(serve):
    service = serve("--stall-seconds", 1)
    bystander, deaf = service.connect(), service.connect()
    bystander.first_request()
    before = service.peak_megabytes()

    def flood():
        with pytest.raises(ConnectionError):
            while True:
                deaf.send(frame("save", {"solver": "s"}) * 1000)

    with ThreadPoolExecutor(1) as pool:
        flooding = pool.submit(flood)
        eventually(lambda: bystander.samples() == 0 and flooding.done())
        flooding.result()
    assert "read no response" in service.read_log()
    assert service.peak_megabytes() - before < 40


def test_many_unfinished_frames_share_a_bounded_memory(serve):
    size, clients = 15 << 20, 48
    service = serve("--stall-seconds", 0.1)
    bystander = service.connect()
    before = service.peak_megabytes()

    def hoard(client):
        with contextlib.suppress(ConnectionError):
            client.send(b"\xc6" + struct.pack(">I", size + 1) + bytes(size))
        assert_dropped(client, "bad_frame", "did not come")

    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(hoard, [service.connect() for _ in range(clients)]))
    assert bystander.call("list")["solvers"] == []
    # A few frames are held at a time, and the collector lets about as much again lie before it runs.
    assert service.peak_megabytes() - before < 0.7 * clients * size / 2 ** 20


def test_a_client_past_the_limit_is_told_so(serve):
    service = serve("--max-clients", 2)
    first, second = service.connect(), service.connect()
    assert_dropped(service.connect(), "limit_exceeded", "limit is 2")
    assert first.call("list") == second.call("list")
    first.close()

    def admitted():
        with contextlib.suppress(Refused, ConnectionError):
            return service.connect().call("list")

    eventually(admitted)


def test_a_log_that_nobody_reads_does_not_stop_the_service(serve):
    service = serve()
    for _ in range(2000):
        client = service.connect()
        client.send(b"?")
        assert_dropped(client, "bad_frame", "neither")
        client.close()
    assert service.connect().call("list")["solvers"] == []
    service.process.terminate()
    assert service.wait()[0] == 0
