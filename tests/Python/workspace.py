"""Where the built product is, and how to run it in another process."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build"
CLI = BUILD / "bin/noisysqp"
PATIENCE = 300
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join([str(BUILD / "python"), str(HERE)]), "MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1",
}


def output_of(*command, env=ENVIRONMENT, cwd=None):
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_python(code, **variables):
    return output_of(sys.executable, "-c", code, env=ENVIRONMENT | variables)


class Service:
    """A real `noisysqp serve` on a pipe in the folder."""

    def __init__(self, folder, *flags):
        self.pipe = folder / "pipe"
        self.flags = flags
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            [CLI, "serve", "--pipe", self.pipe, *self.flags], stderr=subprocess.PIPE, text=True)
        assert "Listening" in self.process.stderr.readline()

    def kill(self):
        self.process.kill()
        self.process.communicate()
