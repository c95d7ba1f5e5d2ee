"""Copies a problem and its options into the library."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_char_p, c_double, c_int32, c_uint64
from typing import Any

from . import _abi
from ._constraints import Row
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
    for row in problem.rows:
        _add_row(handle, row)


def _add_row(handle: int, row: Row) -> None:
    flags = _abi.ROW_SAFE if row.safe else 0
    names = _texts([row.name])
    rows = byref(c_double(row.lower)), byref(c_double(row.upper)), names, 1
    if row.expression is not None:
        library.problem_add_expression(handle, row.expression.encode(), names[0], flags)
    elif row.coefficients is not None:
        library.problem_add_linear(handle, row.coefficients.tobytes(), len(row.coefficients), *rows, flags)
    else:
        library.problem_add_evaluated(handle, *rows, flags | (_abi.ROW_HAS_JACOBIAN if row.has_jacobian else 0))


def _texts(texts: Sequence[str | None]) -> Any:
    return (c_char_p * len(texts))(*(None if text is None else text.encode() for text in texts))
