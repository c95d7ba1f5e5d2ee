"""A solver in this process. Arrays go in as bytes, which ctypes passes fastest and which undoes any strides."""

import weakref
from ctypes import addressof, byref, c_double, c_int32, c_size_t, create_string_buffer, sizeof
from typing import Any

import numpy as np

from . import _abi
from ._arrays import Array, Seeds
from ._library import fields, is_inherited, library
from ._native_problem import native_problem, new_handle
from ._problem import Problem
from ._solver import SEED_PAGE, Dimensions, Outcome, Request

_REQUEST_SIZE = sizeof(_abi.Request)
_RESULT_SIZE = sizeof(_abi.Result)


class NativeSolver:
    def __init__(self, handle: int) -> None:
        self._handle = handle
        self._finalizer = weakref.finalize(self, _destroy, handle)
        self._finalizer.atexit = False  # A user's own exit handler may still want the result.

        sizes = self._sizes = _abi.Dimensions()
        library.get_dimensions(handle, byref(sizes), sizeof(sizes))
        self.dimensions = Dimensions(
            sizes.variables, sizes.constraints, sizes.evaluated, bool(sizes.has_gradient),
            tuple(self.names("outputs")), sizes.jacobian_length, bool(sizes.uses_osqp))
        self._arrays = {name: (index, getattr(sizes, size)) for index, (name, size) in enumerate(_abi.ARRAYS.items())}

        # The library writes into these on every ask, so they and their addresses are made once.
        self._point = c_double * sizes.variables
        self._request = _abi.Request()
        self._request_address = addressof(self._request)
        self._result = _abi.Result()
        self._result_address = addressof(self._result)
        self._seeds = np.empty(SEED_PAGE, np.uint64)
        self._seeds_address = self._seeds.ctypes.data
        self._array = np.empty(max(sizes.variables, sizes.constraints, sizes.outputs))
        self._array_address = self._array.ctypes.data

    @classmethod
    def create(cls, problem: Problem) -> "NativeSolver":
        with native_problem(problem) as handles:
            return cls(new_handle(library.create, *handles))

    @classmethod
    def restore(cls, checkpoint: bytes) -> "NativeSolver":
        return cls(new_handle(library.restore, checkpoint, len(checkpoint)))

    @staticmethod
    def memory_bytes(problem: Problem) -> int:
        size = c_size_t()
        with native_problem(problem) as handles:
            library.memory_bytes(*handles, byref(size))
        return size.value

    def names(self, kind: str) -> list[str]:
        which = _abi.NAME_LISTS.index(kind)
        return [_text(library.get_name, self._handle, which, index) for index in range(getattr(self._sizes, kind))]

    def ask(self) -> Request | Outcome:
        library.ask(self._handle, self._request_address, _REQUEST_SIZE)
        outcome: int = self._request.outcome
        return _abi.OUTCOMES[outcome] if outcome else self._copy_request()

    def iterations(self) -> int:
        library.get_result(self._handle, self._result_address, _RESULT_SIZE)
        iterations: int = self._result.iterations
        return iterations

    def request(self, ticket: int) -> Request:
        library.get_request(self._handle, ticket, self._request_address, _REQUEST_SIZE)
        return self._copy_request()

    def prepare(self) -> bool:
        done = c_int32()
        library.prepare(self._handle, byref(done))
        return bool(done.value)

    def reissue(self) -> None:
        library.reissue(self._handle)

    def tell(self, ticket: int, values: Array, gradients: Array | None) -> None:
        library.tell_outputs(self._handle, ticket, values.tobytes(), values.size, *_optional(gradients))

    def tell_summary(
        self, ticket: int, count: int, mean: Array, variance: Array, gradient: tuple[Array, Array] | None,
    ) -> None:
        moments = (gradient[0].tobytes(), gradient[1].tobytes(), gradient[0].size) if gradient else (None, None, 0)
        library.tell_output_summary(
            self._handle, ticket, count, mean.tobytes(), variance.tobytes(), mean.size, *moments)

    def tell_constraints(self, ticket: int, values: Array, jacobian: Array | None) -> None:
        library.tell_constraints(self._handle, ticket, values.tobytes(), len(values), *_optional(jacobian))

    def tell_failure(self, ticket: int) -> None:
        library.tell_failure(self._handle, ticket)

    def observe(self, points: Array, values: Array, seeds: Seeds | None, standard_errors: Array | None) -> None:
        columns = (None if column is None else column.tobytes() for column in (seeds, standard_errors))
        library.observe_outputs(
            self._handle, points.tobytes(), points.size, values.tobytes(), values.size, *columns, len(values))

    def stop(self) -> None:
        library.stop(self._handle)

    def set_bounds(self, lower: Array, upper: Array) -> None:
        library.set_bounds(self._handle, lower.tobytes(), upper.tobytes(), len(lower))

    def set_constraint_bounds(self, row: int, lower: float, upper: float) -> None:
        library.set_constraint_bounds(self._handle, row, lower, upper)

    def set_parameter(self, index: int, value: float) -> None:
        library.set_parameter(self._handle, index, value)

    def invalidate_constraints(self) -> None:
        library.invalidate_constraints(self._handle)

    def progress(self) -> dict[str, Any]:
        library.get_result(self._handle, self._result_address, _RESULT_SIZE)
        progress = fields(self._result)
        progress["status"] = library.status_name(self._result.status).decode()
        progress["noise"] = _abi.NOISES[self._result.noise]
        for name in ("x", "outputs", "output_standard_errors") if self.dimensions.outputs else ("x",):
            progress[name] = self._copy_array(name)
        return progress

    def result(self) -> dict[str, Any]:
        arrays = {name: self._copy_array(name) for name in _abi.ARRAYS}
        return self.progress() | arrays | {"message": _text(library.get_message, self._handle)}

    def save(self) -> bytes:
        length = c_size_t()
        library.save(self._handle, None, 0, byref(length))
        checkpoint = create_string_buffer(length.value)
        library.save(self._handle, checkpoint, len(checkpoint), byref(length))
        return checkpoint.raw

    def close(self) -> None:
        self._finalizer()

    def _copy_request(self) -> Request:
        request = self._request
        ticket, count = request.ticket, request.count
        page = count if count < SEED_PAGE else SEED_PAGE
        if page > 1:
            library.get_seeds(self._handle, ticket, 0, self._seeds_address, page)
        else:
            self._seeds[0] = request.first_seed
        x = np.frombuffer(bytearray(self._point.from_address(request.x)))
        return Request(ticket, x, self._seeds[:page].copy(), count, request.needs_derivatives != 0)

    def _copy_array(self, name: str) -> Array:
        index, length = self._arrays[name]
        library.get_array(self._handle, index, self._array_address, length)
        return self._array[:length].copy()


def _text(write: Any, *arguments: Any) -> str:
    text = create_string_buffer(_abi.MESSAGE_CAPACITY)
    write(*arguments, text, len(text))
    return text.value.decode()


def _optional(array: Array | None) -> tuple[bytes | None, int]:
    return (None, 0) if array is None else (array.tobytes(), array.size)


def _destroy(handle: int) -> None:
    if not is_inherited():
        library.destroy(handle)
