"""Sparse problems on OSQP, from Python, the pipe and C. `make test-peers` runs it."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
import unittest
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import noisysqp

REPOSITORY = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(REPOSITORY / "benchmarks/sparse"))
from families import FAMILIES  # noqa: E402

# Ipopt's costs at n = 10,000.
BEST = {"pendulum": 72.577458, "path": 2568.820615, "links": 4724.055083}
N = 3000


def family(name, n=N):
    return FAMILIES[name](n, np.random.default_rng(0))


def squares(x):
    return x[:-1] ** 2 + x[1:] ** 2


def slopes(x):
    """It drops its zeros, so at a start of zeros it has no entries."""
    matrix = sparse.diags([2 * x[:-1], 2 * x[1:]], [0, 1], shape=(len(x) - 1, len(x)), format="csr")
    matrix.eliminate_zeros()
    return matrix


def distance(x):
    return (x - 1) @ (x - 1), 2 * (x - 1)


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True, timeout=120,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path + [str(Path(__file__).parent)])} | environment)


class Answers(unittest.TestCase):
    def test_each_family_has_ipopts_cost(self):
        for name, best in BEST.items():
            problem = family(name, 10_000)
            result = problem.solve(lambda x: problem.cost(x))
            self.assertTrue(result.success, name)
            self.assertAlmostEqual(result.fun / best, 1, delta=1e-6)
            self.assertLess(result.nfev, 40)

    def test_a_cost_that_couples_every_pair_is_solved(self):
        problem = family("links", 600)
        ours, dense = (
            problem.solve(lambda x: problem.cost(x, total=300), subproblem_solver=way) for way in ("auto", "dense"))
        self.assertTrue(ours.success)
        self.assertAlmostEqual(ours.fun / dense.fun, 1, delta=1e-8)

    def test_a_given_hessian_pattern_saves_samples(self):
        far = sparse.eye(N - 50, N) - sparse.eye(N - 50, N, 50)
        target = np.random.default_rng(0).normal(size=N)

        def cost(x):
            return (far @ x) @ (far @ x) + (x - target) @ (x - target), 2 * (far.T @ (far @ x) + x - target)

        guessed, given = (
            noisysqp.minimize(cost, np.zeros(N), gradient=True, hessian_pattern=pattern)
            for pattern in (None, far.T @ far))
        self.assertTrue(guessed.success and given.success)
        np.testing.assert_allclose(guessed.x, given.x, atol=1e-5)
        self.assertLess(given.nfev, guessed.nfev / 4)

    def test_each_format_of_matrix_gives_the_same_bits(self):
        problem = family("links")
        matrix = problem.jacobian(None)
        answers = {
            noisysqp.minimize(
                lambda x: problem.cost(x), problem.start, gradient=True, bounds=Bounds(0, np.inf),
                constraints=LinearConstraint(form(matrix), ub=problem.row_upper)).x.tobytes()
            for form in (sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix, sparse.lil_matrix)}
        self.assertEqual(len(answers), 1)


class Patterns(unittest.TestCase):
    def optimizer(self, jac=slopes, n=N, **settings):
        return noisysqp.Optimizer(
            np.zeros(n), gradient=True, constraints=NonlinearConstraint(squares, -np.inf, 1, jac), **settings)

    def test_entries_may_vanish(self):
        np.testing.assert_allclose(self.optimizer().run(distance).x, 0.5**0.5, atol=1e-7)

    def test_a_new_entry_is_refused_by_row_and_nothing_is_lost(self):
        stray = [sparse.csr_matrix(([1.0], ([7], [99])), shape=(N - 1, N))]
        optimizer = self.optimizer(lambda x: slopes(x) + stray[0] if stray and x[0] > 0.5 else slopes(x))
        with self.assertRaisesRegex(noisysqp.InputError, "new entry in row 7, column 99"):
            optimizer.run(distance)
        stray.clear()
        self.assertEqual(optimizer.run(distance).x.tobytes(), self.optimizer().run(distance).x.tobytes())

    def test_an_index_out_of_range_is_refused_by_row(self):
        matrix = slopes(np.ones(N))
        matrix.indices[11] = N
        with self.assertRaisesRegex(noisysqp.InputError, f"column {N} in row 5"):
            self.optimizer(lambda x: matrix)

    def test_a_pickle_and_a_checkpoint_go_on(self):
        optimizer = self.optimizer()
        for _ in range(8):
            request = optimizer.ask()
            optimizer.tell(request, *distance(request.x))
        constraint = NonlinearConstraint(squares, -np.inf, 1, slopes)
        copies = pickle.loads(pickle.dumps(optimizer)), noisysqp.Optimizer.restore(
            optimizer.save(), constraints=constraint)
        self.assertEqual(len({each.run(distance).x.tobytes() for each in (optimizer, *copies)}), 1)

    def test_the_pipe_gives_the_same_bits(self):
        with tempfile.TemporaryDirectory() as folder:
            pipe = Path(folder) / "pipe"
            with subprocess.Popen([REPOSITORY / "build/bin/noisysqp", "serve", "--pipe", pipe]) as service:
                try:
                    while not pipe.exists() and service.poll() is None:
                        time.sleep(0.01)
                    remote = self.optimizer(connect=pipe, hessian_pattern=sparse.eye(N)).run(distance)
                finally:
                    service.terminate()
        self.assertEqual(remote.x.tobytes(), self.optimizer(hessian_pattern=sparse.eye(N)).run(distance).x.tobytes())

    def test_c_gives_the_same_answer(self):
        run = subprocess.run([REPOSITORY / "build/cmake/tests/Native/osqp-host"], capture_output=True, text=True)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        self.assertEqual(float.fromhex(run.stdout), self.optimizer().run(distance).x[1])


class Process(unittest.TestCase):
    def setUp(self):
        # A job that a shell starts in the background inherits SIGINT as ignored.
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))

    def test_without_osqp_a_small_problem_solves_and_a_large_one_says_how_to_install_it(self):
        run = python("""
            from peer_sparse import *
            print(Patterns().optimizer(n=400).run(distance).success)
            Patterns().optimizer()""", NOISYSQP_OSQP="/no/such/file")
        self.assertEqual(run.stdout, "True\n")
        self.assertIn("conda install -c conda-forge libosqp", run.stderr)

    def test_nothing_is_printed(self):
        run = python("""
            from peer_sparse import *
            rise = sparse.eye(299, 300, 1) - sparse.eye(299, 300)
            for least in -9, 0.1:
                noisysqp.minimize(
                    distance, np.zeros(300), gradient=True, bounds=Bounds(-2, 2), subproblem_solver="osqp",
                    constraints=LinearConstraint(rise, least))""")
        self.assertEqual((run.returncode, run.stdout, run.stderr), (0, "", ""))

    def test_an_interrupt_reaches_the_host_whenever_it_comes(self):
        problem = family("path", 20_000)
        for delay in 0.15, 0.2, 0.25, 0.3:
            timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
            with self.assertRaises(KeyboardInterrupt):
                timer.start()
                for _ in range(20):
                    problem.solve(lambda x: problem.cost(x))

    def test_solves_on_two_threads_leave_the_hosts_handler(self):
        problem, costs = family("path"), set()

        def solve():
            costs.update(problem.solve(lambda x: problem.cost(x)).fun for _ in range(5))

        threads = [threading.Thread(target=solve) for _ in range(2)]
        for action in threading.Thread.start, threading.Thread.join:
            for thread in threads:
                action(thread)
        self.assertEqual(len(costs), 1)
        with self.assertRaises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
