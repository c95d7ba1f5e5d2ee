"""A service in a child process, and a client made of msgpack and a socket."""

import os
import random
import select
import socket
import struct
import subprocess
import time
from pathlib import Path

import msgpack
import pytest

ROOT = Path(__file__).resolve().parents[2]
NOISYSQP = os.environ.get("NOISYSQP_COMMAND", str(ROOT / "build/bin/noisysqp"))
PATIENCE = 60

DISC = {"start": [0, 0], "constraints": [{"expression": "x1^2 + x2^2 <= 2"}]}
ADAPTIVE = {"budget": 600, "seed": 7}
# With gradients, the paper's method begins with one request for a whole batch at the start.
BATCH = {"problem": DISC | {"gradient": True}, "options": {"method": "paper", "batch_size": 8, "budget": 400}}


class Refused(Exception):
    def __init__(self, error):
        super().__init__(f"{error['code']}: {error['message']}")
        self.index = error.get("index")


def refused(code, cause=""):
    return pytest.raises(Refused, match=f"^{code}: .*{cause}")


def frame(method, arguments, call_id=1):
    return msgpack.packb([0, call_id, method, [arguments]])


class Client:
    def __init__(self, send, stream):
        self.send = send
        self.responses = msgpack.Unpacker(stream)

    def receive(self):
        """The next response, or None once the service has hung up."""
        try:
            return next(self.responses, None)
        except ConnectionResetError:
            return None

    def call(self, method, **arguments):
        self.send(frame(method, arguments))
        if (response := self.receive()) is None:
            raise ConnectionResetError("The service hung up.")
        if response[2]:
            raise Refused(response[2])
        return response[3]

    def first_request(self, solver="s"):
        self.call("create", solver=solver, **BATCH)
        return self.call("ask", solver=solver)["requests"][0]

    def samples(self, solver="s"):
        return self.call("progress", solver=solver)["samples"]

    def run(self, solver="s", turns=10 ** 9, **how):
        """Answers requests for some turns or to the end, and returns the result's bytes."""
        tells = []
        for _ in range(turns):
            reply = self.call("ask", solver=solver, tells=tells, reissue=True, **how)
            tells = [answer(request) for request in reversed(reply["requests"])]
            if reply["outcome"] == "finished":
                break
        return msgpack.packb(self.call("result", solver=solver))


class PipeClient(Client):
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(str(path))
        self.stream = self.socket.makefile("rb", buffering=0)
        super().__init__(self.socket.sendall, self.stream)

    def close(self):
        self.stream.close()
        self.socket.close()


class Service:
    def __init__(self, pipe, *flags, prefix=(), **popen):
        self.pipe = pipe
        self.clients = []
        where = ["--pipe", pipe] if pipe else ["--stdio"]
        self.process = subprocess.Popen(
            [*prefix, NOISYSQP, "serve", *map(str, where), *map(str, flags)], bufsize=0,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **popen)

    def read_log(self):
        assert select.select([self.process.stderr], [], [], PATIENCE)[0], "The service wrote no line."
        return self.process.stderr.readline().decode()

    def await_listening(self):
        self.warnings = ""
        while (line := self.read_log()) != f"Listening on {self.pipe}\n":
            assert line, f"The service ended: {self.warnings}"
            self.warnings += line

    def connect(self):
        if not self.pipe:
            return Client(self.process.stdin.write, self.process.stdout)
        self.clients.append(PipeClient(self.pipe))
        return self.clients[-1]

    def peak_megabytes(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024

    def wait(self):
        """The exit code and the rest of standard error."""
        return self.process.wait(PATIENCE), self.process.stderr.read().decode()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def close(self):
        with self.process:
            self.kill()
        for client in self.clients:
            client.close()


def without_root_rights():
    """A command prefix under which file permissions hold for root too."""
    return ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def pack(numbers):
    return struct.pack(f"<{len(numbers)}d", *numbers)


def unpack(vector, kind="d"):
    return list(struct.unpack(f"<{len(vector) // 8}{kind}", vector)) if isinstance(vector, bytes) else vector


def simulate(x, seed):
    """A bowl around (2, 2, ...) whose centre shakes, and its gradient."""
    noise = random.Random(seed)
    offsets = [value - 2 - noise.uniform(-0.2, 0.2) for value in x]
    return sum(offset * offset for offset in offsets), [2 * offset for offset in offsets]


def answer(request, start=0, stop=None):
    """The tell for a slice of the request's seeds, packed if the request is."""
    samples = [simulate(unpack(request["x"]), seed) for seed in unpack(request["seeds"], "Q")[start:stop]]
    values, gradients = [value for value, _ in samples], [gradient for _, gradient in samples]
    if isinstance(request["x"], bytes):
        values, gradients = pack(values), pack(sum(gradients, []))
    return {"ticket": request["ticket"], "first": request["first"] + start, "values": values,
            "gradients": gradients if request["derivatives"] else None}
