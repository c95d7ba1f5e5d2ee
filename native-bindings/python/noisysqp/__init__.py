"""Minimise a noisy cost under constraints that are exact or measured.

    def sample(x, seed):
        return (x[0] - 2) ** 2 + (x[1] - 2) ** 2 + random.Random(seed).gauss(0, 0.1)

    result = noisysqp.minimize(sample, [0, 0], constraints="x1^2 + x2^2 <= 2", budget=2000)

`minimize` and `maximize` run the whole loop, `Optimizer` leaves the loop to you, and `scipy_method` plugs into SciPy.
"""

from importlib import resources as _resources

from ._constraints import Constraint
from ._errors import InputError, SolverError
from ._history import History
from ._library import diagnostics, warm_up
from ._minimize import maximize, memory_bytes, minimize
from ._optimizer import Optimizer
from ._result import Result, Status
from ._scipy import scipy_method
from ._solver import Request

__all__ = [
    "Constraint", "History", "InputError", "Optimizer", "Request", "Result", "SolverError", "Status",
    "diagnostics", "maximize", "memory_bytes", "minimize", "scipy_method", "warm_up",
]
__version__ = _resources.files(__name__).joinpath("VERSION").read_text().strip()

# Pickles and tracebacks then hold the public names, and the private modules stay free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
