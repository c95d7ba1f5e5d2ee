"""Finds out whether, and where, a user's sample function takes the seed."""

import inspect
import reprlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._errors import InputError

Sample = Callable[..., Any]

_SEED_NAMES = ("seed", "seeds")


@dataclass
class Call:
    """`sample` as a function of x and the seed, which pickles if `sample` and `args` do."""

    sample: Sample
    args: tuple[Any, ...]
    is_second: bool
    keyword: str | None = None

    def __call__(self, x: Any, seed: Any) -> Any:
        if self.is_second:
            return self.sample(x, seed, *self.args)
        return self.sample(x, *self.args, **({self.keyword: seed} if self.keyword else {}))


def with_seed(sample: Sample, args: Any, vectorized: bool) -> Sample:
    """A function of x and the seed, from `sample(x, seed, *args)`, `sample(x, *args, seed=)` or `sample(x, *args)`."""
    if not callable(sample):
        raise InputError(f"sample is {reprlib.repr(sample)}; it must be a function of x, or of x and a seed.")
    args = args if isinstance(args, tuple) else (args,)
    signature = _signature(sample)
    if signature is None or _takes_seed_second(signature, len(args)):
        if not args:
            return sample
        return Call(sample, args, True)
    for keyword in _SEED_NAMES:
        if keyword in signature.parameters and _binds(signature, 1 + len(args), keyword):
            return Call(sample, args, False, keyword)
    if not _binds(signature, 1 + len(args)):
        raise InputError(
            f"sample takes {signature}; it must take x, then the seed if it wants one, then the {len(args)} of args.")
    if vectorized:
        raise InputError("A vectorized sample must take the seeds, as they say how many samples to draw.")
    return Call(sample, args, False)


def _signature(sample: Sample) -> inspect.Signature | None:
    try:
        # A wrapper may take a seed that the function inside does not. One that takes anything passes it all on.
        outer = inspect.signature(sample, follow_wrapped=False)
        is_open = any(first.kind is first.VAR_POSITIONAL for first in list(outer.parameters.values())[:1])
        return inspect.signature(sample) if is_open else outer
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return None


def _takes_seed_second(signature: inspect.Signature, extra: int) -> bool:
    if not _binds(signature, 2 + extra):
        return False
    first, *rest = signature.parameters.values()
    if first.kind is first.VAR_POSITIONAL or "seed" in rest[0].name.lower():
        return True
    if any(name in signature.parameters and _binds(signature, 1 + extra, name) for name in _SEED_NAMES):
        return False
    if not _binds(signature, 1 + extra):
        return True

    # Either call would do. Only a parameter whose default could be a seed gets one.
    second = rest[0]
    if extra or not (second.default is second.empty or second.default is None or type(second.default) is int):
        return False
    if type(second.default) is int and second.default:
        warnings.warn(
            f"sample gets the seed as {second.name!r}, its second parameter. If that is not meant, make it "
            "keyword-only. If it is, call it 'seed'.", stacklevel=4)
    return True


def _binds(signature: inspect.Signature, positional: int, *keywords: str) -> bool:
    try:
        signature.bind(*range(positional), **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True
