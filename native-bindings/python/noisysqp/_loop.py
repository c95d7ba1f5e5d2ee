"""The loop over ask and tell behind `minimize`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ._arrays import Array
from ._dispatcher import Dispatcher
from ._errors import SolverError
from ._parallel import Spreader
from ._progress import ProgressLine
from ._sampler import Sampler
from ._solver import Request


class Loop:
    def __init__(
        self, dispatcher: Dispatcher, sampler: Sampler, spreader: Spreader | None,
        on_iteration: Callable[[], object] | None, line: ProgressLine | None,
    ) -> None:
        self._dispatcher = dispatcher
        self._sampler = sampler
        self._spreader = spreader
        self._on_iteration = on_iteration
        self._line = line

    def run(self) -> None:
        self._dispatcher.reissue()
        try:
            self._run()
            if self._line:
                self._line.show(self._dispatcher.progress())
        finally:
            if self._line:
                self._line.close()

    def _run(self) -> None:
        dispatcher = self._dispatcher
        iterations, cancellations = dispatcher.iterations, dispatcher.cancellations
        batch: list[Request] = []
        while True:
            request = dispatcher.poll()
            if dispatcher.iterations != iterations:
                iterations = dispatcher.iterations
                self._call_back()

            if dispatcher.cancellations != cancellations:  # The callback or another thread changed the problem.
                cancellations = dispatcher.cancellations
                batch.clear()
                dispatcher.reissue()
            elif request is not None and request.ticket in dispatcher.kept:
                self._fill_gaps(request)
            elif request is not None and self._spreader:
                batch.append(request)
            elif request is not None:
                self._sampler.draw(request.x, request.seeds, partial(self._tell, request.ticket))
            elif dispatcher.outcome == "waiting":
                if not (batch and self._spreader):
                    raise SolverError("The solver waits for requests that another host holds.", "invalid_state")
                self._spreader.draw(batch, self._tell, dispatcher.keep)
                batch.clear()
            elif dispatcher.outcome == "finished":
                return

    def _fill_gaps(self, request: Request) -> None:
        """Draws only the samples that an earlier, broken run of the loop did not."""
        kept, seeds = self._dispatcher.kept[request.ticket], request.seeds
        while len(seeds):
            count = next((k for k, seed in enumerate(seeds.tolist()) if seed in kept), len(seeds))
            if not count:
                values, gradients = kept.pop(int(seeds[0]))
                self._tell(request.ticket, values, gradients)
                count = len(values)
            elif self._spreader:
                self._spreader.draw([replace(request, seeds=seeds[:count])], self._tell, self._dispatcher.keep)
            else:
                self._sampler.draw(request.x, seeds[:count], partial(self._tell, request.ticket))
            seeds = seeds[count:]
        self._dispatcher.kept.pop(request.ticket, None)

    def _call_back(self) -> None:
        if self._on_iteration:
            try:
                self._on_iteration()
            except StopIteration:
                if self._dispatcher.outcome != "finished":
                    self._dispatcher.stop()

    def _tell(self, ticket: int, values: Array, gradients: Array | None) -> None:
        try:
            self._dispatcher.tell(ticket, values, gradients)
        except SolverError as error:
            if error.code != "unknown_ticket":  # That one was cancelled while its samples ran.
                raise
        if self._line and self._line.is_due():
            self._line.show(self._dispatcher.progress())
