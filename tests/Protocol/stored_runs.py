"""The runs in samples/folders-N.tar.xz. As a program it records them with the service in NOISYSQP_COMMAND."""

import json
import math
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from service_support import Service, answer

BUDGET = 3000
PROBLEM = {"start": [0.5, 1, 3, 0], "constraints": [{"expression": "x1^2 + x2^2 <= 2"}]}
SOLUTION = [1, 1, 2, 2]
VALUES = {"problem": PROBLEM, "options": {"budget": BUDGET, "seed": 3}}
GRADIENTS = VALUES | {"problem": PROBLEM | {"gradient": True}}

# Each solver, and the samples that it had been told.
RUNS = {
    "values-early": (VALUES, 60),
    "values-late": (VALUES, 2970),
    "gradients-middle": (GRADIENTS, 1500),
    "gradients-late": (GRADIENTS, 2970),
    "finished": (GRADIENTS, BUDGET),
    "track": (GRADIENTS | {"options": {"budget": BUDGET, "track": True}}, 2970),
    "paper": (GRADIENTS | {"options": {"budget": BUDGET, "method": "paper"}}, 1500),
    "deterministic": (VALUES | {"options": {"budget": BUDGET, "method": "deterministic"}}, 22),
}


def error(x):
    return math.dist(x, SOLUTION)


def advance(client, name, samples=BUDGET):
    """Runs until the solver has this many samples, and returns its open requests."""
    tells = []
    while True:
        reply = client.call("ask", solver=name, tells=tells, reissue=True, max_requests=1000, progress=True)
        tells, left = [], samples - reply["progress"]["samples"]
        if not left or reply["outcome"] == "finished":
            return reply["requests"]
        for request in reply["requests"]:
            if left > 0:
                tells.append(answer(request, 0, left))
                left -= len(tells[-1]["values"])


def shown(client, name):
    """What a client must find again after an upgrade."""
    reply = client.call("ask", solver=name, reissue=True, max_requests=1000, progress=True)
    kept = "status", "samples", "failed_samples", "iterations", "x"
    return {"requests": reply["requests"]} | {key: reply["progress"][key] for key in kept}


def unpack(version, folder):
    """Lays the samples out in the folder, and returns what each solver showed and where it went on to end."""
    with tarfile.open(Path(__file__).parent / f"samples/folders-{version}.tar.xz") as archive:
        for member in archive:
            (folder / member.name).parent.mkdir(exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return json.loads((folder / "runs.json").read_text())


def record(folder, target, kept):
    def start(state):
        service = Service(folder / "pipe", "--state", folder / state)
        service.await_listening()
        return service, service.connect()

    def stop(service):
        service.process.terminate()
        assert service.wait() == (0, "")

    runs = {}
    for state, end in ("killed", Service.kill), ("stopped", stop):
        service, client = start(state)
        for name, (run, samples) in RUNS.items():
            client.call("create", solver=name, **run)
            advance(client, name, samples)
            runs[name] = {"shown": shown(client, name)}
        end(service)

    shutil.copytree(folder / "killed", folder / "migrated")
    stop(start("migrated")[0])
    shutil.copytree(folder / "stopped", folder / "ends")
    service, client = start("ends")
    for name in RUNS:
        advance(client, name, BUDGET + 1)
        runs[name]["end"] = client.call("result", solver=name)["x"]
    stop(service)
    (folder / "runs.json").write_text(json.dumps(runs))
    files = [path for state in kept for path in (folder / state).glob("*.nsqp-solver")]
    with tarfile.open(target, "w:xz") as archive:
        for path in [folder / "runs.json", *sorted(files)]:
            archive.add(path, path.relative_to(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch), sys.argv[1], sys.argv[2:])
