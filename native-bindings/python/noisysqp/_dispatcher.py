"""Stands between a solver and its host: answers constraint requests, pages long requests and records the history."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from ._arrays import Array
from ._constraints import Function, evaluate
from ._errors import SolverError
from ._form import Form
from ._history import Recorder
from ._parallel import Drawn
from ._solver import Outcome, Request, Solver


class Dispatcher:
    """Every use of the solver is inside `with dispatcher.lock`, so that threads can share an optimizer."""

    def __init__(self, solver: Solver, form: Form, functions: list[Function], recorder: Recorder) -> None:
        self._solver: Solver | None = solver
        self.dimensions = solver.dimensions
        self.form = form
        self.functions = functions
        self.recorder = recorder
        self.lock = threading.RLock()
        self.outcome: Outcome = "not_ready"
        self.cancellations = 0
        self._again: deque[int] = deque()  # Open tickets that the solver has handed out, but that nobody holds.
        self._page_left: dict[int, int] = {}  # For requests longer than their seeds: the seeds not yet told.
        self.kept: dict[int, dict[int, tuple[Array, Array | None]]] = {}
        """By ticket and first seed, samples that wait for an earlier one which raised."""

        progress = solver.progress()
        self.iterations: int = progress["iterations"]
        if recorder.is_due(self.iterations):
            recorder.add(progress)

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            raise SolverError("This optimizer is closed.", "invalid_state")
        return self._solver

    @property
    def is_closed(self) -> bool:
        return self._solver is None

    def poll(self) -> Request | None:
        """Asks once. None with the outcome "request" means that it was for the constraints, and is answered."""
        with self.lock:
            solver = self.solver
            request = solver.request(self._again.popleft()) if self._again else solver.ask()
            self._record(solver, request == "finished")
            if isinstance(request, str):
                self.outcome = request
                return None
            self.outcome = "request"
            if not request.count:
                self._answer(solver, request)
                return None
            if request.count > len(request.seeds):
                self._page_left[request.ticket] = len(request.seeds)
            return request

    def tell(self, ticket: int, values: Array, gradients: Array | None) -> None:
        with self.lock:
            self.solver.tell(ticket, values, gradients)
            if self._page_left or self._again:
                self._told(ticket, len(values))

    def tell_summary(
        self, ticket: int, count: int, mean: Array, variance: Array, gradient: tuple[Array, Array] | None,
    ) -> None:
        with self.lock:
            self.solver.tell_summary(ticket, count, mean, variance, gradient)
            self._told(ticket, count)

    def tell_failure(self, ticket: int) -> None:
        with self.lock:
            self.solver.tell_failure(ticket)
            self._page_left.pop(ticket, None)
            self._told(ticket, 0)

    def keep(self, drawn: list[Drawn]) -> None:
        """Tells the samples that are next in their requests, and holds the others until they are."""
        with self.lock:
            for ticket, seed, values, gradients in drawn:
                if self._is_open(ticket) and self.solver.request(ticket).seeds[0] == seed:
                    self.tell(ticket, values, gradients)
                elif self._is_open(ticket):
                    self.kept.setdefault(ticket, {})[seed] = values, gradients

    def reissue(self) -> None:
        with self.lock:
            self.solver.reissue()
            self._forget_requests()

    def change(self, apply: Callable[[Solver], None]) -> None:
        """Makes a change that cancels the open requests."""
        with self.lock:
            apply(self.solver)
            self._forget_requests()
            self.kept.clear()
            self.cancellations += 1
            self.outcome = "not_ready"

    def stop(self) -> None:
        with self.lock:
            self.change(lambda solver: solver.stop())
            self.recorder.add(self.solver.progress())
            self.outcome = "finished"

    def progress(self) -> dict[str, Any]:
        with self.lock:
            return self.solver.progress()

    def release(self) -> Solver:
        solver, self._solver = self.solver, None
        return solver

    def _record(self, solver: Solver, is_finished: bool) -> None:
        iterations = solver.iterations()
        if is_finished or (iterations != self.iterations and self.recorder.is_due(iterations)):
            self.recorder.add(solver.progress())
        self.iterations = iterations

    def _answer(self, solver: Solver, request: Request) -> None:
        try:
            rows = evaluate(self.functions, self.form, request.x, request.needs_derivatives)
        except BaseException:
            self._again.appendleft(request.ticket)
            raise
        solver.tell_constraints(request.ticket, *rows)

    def _told(self, ticket: int, count: int) -> None:
        if ticket in self._again:  # The host went on past its page by itself, with a summary.
            self._again.remove(ticket)
            self._page_left[ticket] = 0
        if ticket in self._page_left:
            self._page_left[ticket] -= count
            if self._page_left[ticket] <= 0:
                del self._page_left[ticket]
                if self._is_open(ticket):
                    self._again.append(ticket)

    def _is_open(self, ticket: int) -> bool:
        try:
            self.solver.request(ticket)
        except SolverError as error:
            if error.code != "unknown_ticket":
                raise
            return False
        return True

    def _forget_requests(self) -> None:
        self._again.clear()
        self._page_left.clear()
