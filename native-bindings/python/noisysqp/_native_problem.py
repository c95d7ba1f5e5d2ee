"""Copies a problem and its options into the library."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_char_p, c_int32, c_uint64
from itertools import pairwise
from typing import Any

import numpy as np

from . import _abi
from ._constraints import Rows
from ._library import library
from ._problem import Options, Problem


@contextmanager
def native_problem(problem: Problem) -> Iterator[tuple[int, int]]:
    """The handles of the problem and of its options, which last until the block ends."""
    with ExitStack() as handles:
        options = new_handle(library.options_create)
        handles.callback(library.options_destroy, options)
        _set_options(options, problem.options)

        handle = new_handle(library.problem_create, problem.start.tobytes(), len(problem.start))
        handles.callback(library.problem_destroy, handle)
        _describe(handle, problem)
        yield handle, options


def new_handle(create: Any, *arguments: Any) -> int:
    handle = c_uint64()
    create(*arguments, byref(handle))
    return handle.value


def _set_options(handle: int, options: Options) -> None:
    for name, value in options.items():
        if isinstance(value, str):
            library.options_set_string(handle, name.encode(), value.encode())
        elif isinstance(value, int):
            library.options_set_integer(handle, name.encode(), value)
        else:
            library.options_set_number(handle, name.encode(), value)


def _describe(handle: int, problem: Problem) -> None:
    n = len(problem.start)
    library.problem_set_gradient(handle, problem.gradient)
    library.problem_set_bounds(handle, problem.lower.tobytes(), problem.upper.tobytes(), n)
    if problem.move_limits is not None:
        library.problem_set_move_limits(handle, problem.move_limits.tobytes(), n)
    if problem.names is not None:
        library.problem_set_names(handle, _texts(problem.names), n)
    if problem.integers is not None:
        library.problem_set_integers(handle, (c_int32 * n)(*problem.integers), n)
    if problem.outputs:
        library.problem_set_outputs(handle, _texts(problem.outputs), len(problem.outputs))
    for name, value in problem.parameters.items():
        library.problem_add_parameter(handle, name.encode(), value)
    # The user's own text goes first, so that a refusal points into what they wrote.
    for text in problem.objective, problem.cost:
        if text is not None:
            library.problem_set_objective(handle, text.encode())
    if problem.hessian_pattern is not None:
        first, second = problem.hessian_pattern
        library.problem_set_hessian_pattern(handle, first.tobytes(), second.tobytes(), len(first))
    for rows in problem.rows:
        # One call takes rows that are all safe, or none.
        cuts = [0, *(np.flatnonzero(np.diff(rows.safe)) + 1).tolist(), len(rows.safe)]
        for start, stop in pairwise(cuts if rows.names else ()):
            _add_rows(handle, rows, start, stop)


def _add_rows(handle: int, rows: Rows, start: int, stop: int) -> None:
    flags = _abi.ROW_SAFE if rows.safe[start] else 0
    names = _texts(rows.names[start:stop]) if rows.names[start] is not None else None
    limits = rows.lower[start:stop].tobytes(), rows.upper[start:stop].tobytes(), names, stop - start
    if rows.expression is not None:
        library.problem_add_expression(handle, rows.expression.encode(), names[0] if names else None, flags)
    elif rows.pattern is not None:
        starts = rows.pattern.starts[start:stop + 1]
        part = slice(starts[0], starts[-1])
        columns = rows.pattern.columns[part]
        pattern = (starts - starts[0]).tobytes(), columns.tobytes()
        if rows.coefficients is None:
            library.problem_add_sparse_evaluated(handle, *pattern, len(columns), *limits, flags)
        else:
            library.problem_add_sparse_linear(
                handle, *pattern, rows.coefficients[part].tobytes(), len(columns), *limits, flags)
    elif rows.coefficients is not None:
        matrix = rows.coefficients[start:stop]
        library.problem_add_linear(handle, matrix.tobytes(), matrix.size, *limits, flags)
    else:
        library.problem_add_evaluated(handle, *limits, flags | (_abi.ROW_HAS_JACOBIAN if rows.has_jacobian else 0))


def _texts(texts: Sequence[str | None]) -> Any:
    return (c_char_p * len(texts))(*(None if text is None else text.encode() for text in texts))
