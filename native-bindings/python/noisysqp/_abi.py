"""The structs, constants and signatures of noisysqp.h."""

from ctypes import Structure, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any

from ._solver import Outcome

ERROR_CODES = {
    1: "invalid_argument", 2: "unknown_ticket", 3: "unknown_option", 4: "invalid_expression", 5: "limit_exceeded",
    6: "bad_checkpoint", 7: "invalid_state", 8: "out_of_memory", 64: "invalid_handle", 65: "busy", 66: "internal_error",
}
OUTCOMES: tuple[Outcome, ...] = ("request", "waiting", "not_ready", "finished")
NOISES = ("unknown", "none", "seeded", "fresh")
# The arrays of a result in their order, with the field of Dimensions that gives each one's length.
ARRAYS = {
    "x": "variables", "interval_lower": "variables", "interval_upper": "variables", "bound_multipliers": "variables",
    "constraint_values": "constraints", "constraint_margins": "constraints", "multipliers": "constraints",
    "constraint_probabilities": "constraints", "outputs": "outputs", "output_standard_errors": "outputs",
}
NAME_LISTS = ("variables", "constraints", "parameters", "outputs")
ROW_SAFE = 1
ROW_HAS_JACOBIAN = 2
MESSAGE_CAPACITY = 4096


class Diagnostics(Structure):
    _fields_ = [("thread_bytes_allocated", c_int64), ("collections", c_int64), ("live_handles", c_int64)]


class Dimensions(Structure):
    _fields_ = [
        ("variables", c_size_t), ("constraints", c_size_t), ("evaluated", c_size_t), ("has_gradient", c_int32),
        ("reserved", c_int32), ("outputs", c_size_t), ("parameters", c_size_t), ("jacobian_length", c_size_t),
        ("uses_osqp", c_int32), ("reserved_2", c_int32),
    ]


class Request(Structure):
    _fields_ = [
        ("outcome", c_int32), ("kind", c_int32), ("ticket", c_int64), ("x", c_void_p), ("n", c_size_t),
        ("count", c_size_t), ("first_seed", c_uint64), ("needs_derivatives", c_int32), ("reserved", c_int32),
    ]


class Result(Structure):
    _fields_ = [
        ("status", c_int32), ("success", c_int32), ("has_interval", c_int32), ("noise", c_int32),
        ("cost", c_double), ("cost_standard_error", c_double), ("max_violation", c_double),
        ("iterations", c_int64), ("samples", c_int64), ("failed_samples", c_int64),
        ("constraint_evaluations", c_int64), ("budget", c_int64),
        ("start_cost", c_double), ("start_cost_standard_error", c_double),
    ]


_HANDLE, _TICKET, _POINTER, _SIZE, _TEXT = c_uint64, c_int64, c_void_p, c_size_t, c_char_p

# The arguments of the functions that return text.
TEXT_FUNCTIONS: dict[str, list[Any]] = {
    "last_error": [],
    "version": [],
    "instruction_set": [],
    "option_name": [_SIZE],
    "status_name": [c_int32],
}

# The arguments of the functions that return an error code.
CHECKED_FUNCTIONS: dict[str, list[Any]] = {
    "warm_up": [],
    "set_last_error": [c_int32, _TEXT],
    "get_diagnostics": [_POINTER, _SIZE],
    "problem_create": [_POINTER, _SIZE, _POINTER],
    "problem_destroy": [_HANDLE],
    "problem_set_gradient": [_HANDLE, c_int32],
    "problem_set_bounds": [_HANDLE, _POINTER, _POINTER, _SIZE],
    "problem_set_move_limits": [_HANDLE, _POINTER, _SIZE],
    "problem_set_names": [_HANDLE, _POINTER, _SIZE],
    "problem_set_outputs": [_HANDLE, _POINTER, _SIZE],
    "problem_set_objective": [_HANDLE, _TEXT],
    "problem_set_integers": [_HANDLE, _POINTER, _SIZE],
    "problem_add_parameter": [_HANDLE, _TEXT, c_double],
    "problem_add_linear": [_HANDLE, _POINTER, _SIZE, _POINTER, _POINTER, _POINTER, _SIZE, c_uint32],
    "problem_add_expression": [_HANDLE, _TEXT, _TEXT, c_uint32],
    "problem_add_evaluated": [_HANDLE, _POINTER, _POINTER, _POINTER, _SIZE, c_uint32],
    "problem_add_sparse_linear": [
        _HANDLE, _POINTER, _POINTER, _POINTER, _SIZE, _POINTER, _POINTER, _POINTER, _SIZE, c_uint32],
    "problem_add_sparse_evaluated": [_HANDLE, _POINTER, _POINTER, _SIZE, _POINTER, _POINTER, _POINTER, _SIZE, c_uint32],
    "problem_set_hessian_pattern": [_HANDLE, _POINTER, _POINTER, _SIZE],
    "options_create": [_POINTER],
    "options_destroy": [_HANDLE],
    "options_set_integer": [_HANDLE, _TEXT, c_int64],
    "options_set_number": [_HANDLE, _TEXT, c_double],
    "options_set_string": [_HANDLE, _TEXT, _TEXT],
    "memory_bytes": [_HANDLE, _HANDLE, _POINTER],
    "create": [_HANDLE, _HANDLE, _POINTER],
    "destroy": [_HANDLE],
    "get_dimensions": [_HANDLE, _POINTER, _SIZE],
    "get_name": [_HANDLE, c_int32, _SIZE, _POINTER, _SIZE],
    "ask": [_HANDLE, _POINTER, _SIZE],
    "prepare": [_HANDLE, _POINTER],
    "reissue": [_HANDLE],
    "get_request": [_HANDLE, _TICKET, _POINTER, _SIZE],
    "get_seeds": [_HANDLE, _TICKET, _SIZE, _POINTER, _SIZE],
    "tell": [_HANDLE, _TICKET, _POINTER, _SIZE, _POINTER, _SIZE],
    "tell_summary": [_HANDLE, _TICKET, _SIZE, c_double, c_double, _POINTER, _POINTER, _SIZE],
    "tell_outputs": [_HANDLE, _TICKET, _POINTER, _SIZE, _POINTER, _SIZE],
    "tell_output_summary": [_HANDLE, _TICKET, _SIZE, _POINTER, _POINTER, _SIZE, _POINTER, _POINTER, _SIZE],
    "tell_constraints": [_HANDLE, _TICKET, _POINTER, _SIZE, _POINTER, _SIZE],
    "tell_failure": [_HANDLE, _TICKET],
    "observe": [_HANDLE, _POINTER, _SIZE, _POINTER, _POINTER, _POINTER, _SIZE],
    "observe_outputs": [_HANDLE, _POINTER, _SIZE, _POINTER, _SIZE, _POINTER, _POINTER, _SIZE],
    "stop": [_HANDLE],
    "set_bounds": [_HANDLE, _POINTER, _POINTER, _SIZE],
    "set_constraint_bounds": [_HANDLE, _SIZE, c_double, c_double],
    "set_parameter": [_HANDLE, _SIZE, c_double],
    "invalidate_constraints": [_HANDLE],
    "get_result": [_HANDLE, _POINTER, _SIZE],
    "get_array": [_HANDLE, c_int32, _POINTER, _SIZE],
    "get_message": [_HANDLE, _POINTER, _SIZE],
    "save": [_HANDLE, _POINTER, _SIZE, _POINTER],
    "restore": [_POINTER, _SIZE, _POINTER],
}
