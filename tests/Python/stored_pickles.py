"""The runs in samples/pickles-N.xz. As a program it records them with the package that is on the path."""

import lzma
import math
import pickle
import random
import sys
from pathlib import Path

from simulators import room_in_disc

from noisysqp import Constraint, Optimizer

BUDGET = 3000
SOLUTION = [1, 1, 2, 2]

# Each optimizer's settings, and the samples that it had been told.
RUNS = {
    "values-early": ({}, 60),
    "values-late": ({}, 2970),
    "gradients-late": ({"gradient": True}, 2970),
    "logarithms-late": ({"bounds": [(0.01, 50)] * 4}, 2970),
    "finished": ({"gradient": True}, BUDGET + 1),
    "paper": ({"gradient": True, "method": "paper"}, 1500),
}


def error(x):
    return math.dist(x, SOLUTION)


def advance(optimizer, samples=BUDGET + 1):
    """The samples in the pickles came from this bowl, so it must never change."""
    optimizer.reissue()
    while (left := samples - optimizer.result().nfev) > 0 and (request := optimizer.ask()):
        draws = [random.Random(seed) for seed in request.seeds.tolist()[:left]]
        offsets = [[value - 2 - draw.uniform(-0.2, 0.2) for value in request.x.tolist()] for draw in draws]
        optimizer.tell(
            request, [sum(offset * offset for offset in row) for row in offsets],
            [[2 * offset for offset in row] for row in offsets] if request.needs_derivatives else None)


def shown(optimizer):
    """What a user must find again after an upgrade."""
    optimizer.reissue()
    requests = [(each.ticket, each.x.tolist(), each.seeds.tolist()) for each in iter(optimizer.ask, None)]
    result = optimizer.result()
    return str(result.status), result.nfev, result.nit, result.x.tolist(), result.history.x.tolist(), requests


def unpack(version):
    """For each run: its pickle, what it showed, and where it went on to end."""
    return pickle.loads(lzma.decompress((Path(__file__).parent / f"samples/pickles-{version}.xz").read_bytes()))


def record(target):
    runs = {}
    for name, (settings, samples) in RUNS.items():
        rows = [Constraint(room_in_disc, lower=0, name="disc")]
        with Optimizer([0.5, 1, 3, 0.3], constraints=rows, names=list("abcd"), budget=BUDGET, **settings) as optimizer:
            advance(optimizer, samples)
            runs[name] = {"shown": shown(optimizer), "pickle": pickle.dumps(optimizer)}
            advance(optimizer)
            runs[name]["end"] = optimizer.x.tolist()
    target.write_bytes(lzma.compress(pickle.dumps(runs)))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
