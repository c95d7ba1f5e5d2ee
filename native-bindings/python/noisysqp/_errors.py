"""Refused calls. How a run ended is a status, never an error."""

_INPUT_CODES = {
    "invalid_argument", "unknown_ticket", "unknown_option", "invalid_expression", "limit_exceeded", "bad_checkpoint",
}


class SolverError(Exception):
    """A refused call, which changed nothing. `code` names the kind, such as "invalid_state"."""

    def __init__(self, message: str, code: str = "invalid_argument") -> None:
        super().__init__(message)
        self.code = code


class InputError(SolverError, ValueError):
    """A call that was refused for the value of an argument."""


def refusal(message: str, code: str) -> SolverError:
    return (InputError if code in _INPUT_CODES else SolverError)(message, code)
