"""Runs NoisySqp on a Dask scheduler and two worker processes, on loopback only. With an address, it is a worker."""

import asyncio
import itertools
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

from simulators import DISC, START, bits, exact, noisy

import noisysqp

LOOPBACK = "127.0.0.1"
# Dask opens an HTTP port even with no dashboard, so that is put on loopback too.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
calls = itertools.count()


def allow_only_loopback(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and arguments[1][0] != LOOPBACK:
        raise OSError(f"{event} to {arguments[1]} would leave loopback")


def signed(x, seed):
    Path(f"worker-{os.getpid()}").touch()
    return noisy(x, seed)


def fresh(x, seed):
    return exact(x) + random.gauss(0, 0.1)


def fatal(x, seed):
    """Kills the first worker to reach its 20th sample, in the middle of a task."""
    if next(calls) == 20:
        try:
            Path("killed").touch(exist_ok=False)
            os.kill(os.getpid(), signal.SIGKILL)
        except FileExistsError:
            pass
    return noisy(x, seed)


def solve(sample, executor=None, budget=150):
    return noisysqp.minimize(sample, START, constraints=DISC, budget=budget, executor=executor)


def run_on(executor, workers):
    import dask_cluster  # Under this name, workers import the samples and keep their state.

    serial = bits(solve(noisy))
    assert bits(solve(dask_cluster.signed, executor)) == serial
    assert {path.name for path in Path().glob("worker-*")} == {f"worker-{worker.pid}" for worker in workers}
    print("same")
    print(solve(dask_cluster.fresh, executor, budget=60).noise)
    assert bits(solve(dask_cluster.fatal, executor)) == serial
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    print("survived")


def lead():
    from distributed import Client, LocalCluster

    with LocalCluster(
        n_workers=0, host=LOOPBACK, protocol="tcp://", scheduler_port=0, dashboard_address=None,
        scheduler_kwargs=NO_DASHBOARD,
    ) as cluster, Client(cluster) as client:
        workers = [subprocess.Popen([sys.executable, __file__, cluster.scheduler_address]) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=200)
            run_on(client.get_executor(), workers)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


async def work(scheduler):
    from distributed import Worker

    async with Worker(
        scheduler, host=LOOPBACK, nthreads=1, local_directory="scratch", death_timeout=60, **NO_DASHBOARD,
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    sys.addaudithook(allow_only_loopback)
    if len(sys.argv) > 1:
        asyncio.run(work(sys.argv[1]))
    else:
        lead()
