"""Spreads the open requests over an executor."""

import math
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from ._arrays import Array, Seeds
from ._sampler import Sampler
from ._solver import Request

Tell = Callable[[int, Array, Array | None], None]
Piece = tuple[int, Array, Seeds]
# A ticket, the first of a run of its seeds, and their values and gradients.
Drawn = tuple[int, int, Array, Array | None]

# Where an exception carries what its task had drawn, from any process.
_DRAWN = "noisysqp_drawn"

# Unless the user sets chunk_size, a round of requests makes this many tasks, as far as its samples allow.
_FEWEST_TASKS = 4
_MOST_TASKS = 256
_SHORTEST_TASK_SECONDS = 0.002
_VECTORIZED_TASKS = 32
# Matrix kernels round a block's last few rows differently. Cuts at multiples of this leave every row's bits alone.
_VECTOR_BLOCK = 16


@dataclass
class Task:
    """What one worker does at a time: runs of seeds, each at its own point."""

    sampler: Sampler
    pieces: list[Piece]
    # Dask runs equal tasks only once, which would make fresh noise look as if it repeated.
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __call__(self) -> tuple[list[Drawn], float]:
        tells: list[Drawn] = []
        start = time.perf_counter()
        try:
            for ticket, x, seeds in self.pieces:
                # The copies are for a sample that fills the same arrays on each call.
                self.sampler.draw(x, seeds, lambda values, gradients: tells.append(
                    (ticket, int(seeds[0]), values.copy(), None if gradients is None else gradients.copy())))
        except BaseException as error:
            vars(error)[_DRAWN] = tells
            raise
        return tells, time.perf_counter() - start


class Spreader:
    def __init__(self, sampler: Sampler, executor: Executor, chunk_size: int | None) -> None:
        self._sampler = sampler
        self._executor = executor
        self._chunk_size = chunk_size
        self._sample_seconds = math.inf

    def draw(self, requests: list[Request], tell: Tell, keep: Callable[[list[Drawn]], None]) -> None:
        """Tells every sample of the requests, in the order of a serial run. If one raises, `keep` gets those drawn."""
        total = sum(len(request.seeds) for request in requests)
        futures = []
        seconds = 0.0
        try:
            for pieces in self._cut(requests, self._chunk_size or self._choose_size(total)):
                futures.append(self._executor.submit(Task(self._sampler, pieces)))
            while futures:
                tells, taken = futures[0].result()
                del futures[0]
                seconds += taken
                for ticket, _, values, gradients in tells:
                    tell(ticket, values, gradients)
        except BaseException as error:
            # Runs in progress may have taken hours, so only Ctrl-C does not wait for them.
            begun = [future for future in futures if future.done() or future.cancel() is False]
            kept = begun if isinstance(error, Exception) else [future for future in begun if future.done()]
            keep([drawn for future in kept for drawn in _drawn(future)])
            raise
        self._sample_seconds = max(seconds / total, 1e-9)

    def _choose_size(self, total: int) -> int:
        if self._sampler.vectorized:
            return math.ceil(total / _VECTORIZED_TASKS)
        worth_sending = math.ceil(_SHORTEST_TASK_SECONDS / self._sample_seconds)
        return max(math.ceil(total / _MOST_TASKS), min(worth_sending, total // _FEWEST_TASKS))

    def _cut(self, requests: list[Request], size: int) -> list[list[Piece]]:
        in_blocks = self._sampler.vectorized and not self._chunk_size
        step = _VECTOR_BLOCK * math.ceil(size / _VECTOR_BLOCK) if in_blocks else size
        tasks: list[list[Piece]] = []
        room = 0
        for request in requests:
            count = len(request.seeds)
            # NumPy takes another path for a single row, so one that is left over stays with its block.
            starts = range(0, max(count - in_blocks, 1), step)
            for start, stop in zip(starts, [*starts[1:], count]):
                if stop - start > room:
                    tasks.append([])
                    room = size
                tasks[-1].append((request.ticket, request.x, request.seeds[start:stop]))
                room -= stop - start
        return tasks


def _drawn(future: Any) -> list[Drawn]:
    try:
        return list(future.result()[0])
    except BaseException as error:
        return list(vars(error).pop(_DRAWN, ()))
