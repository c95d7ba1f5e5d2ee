"""Installs the package as a user would, and solves with it away from the checkout and from .NET.

The libraries are those that `make` has built, which spares compiling them twice more.
"""

import os
import runpy
import sys
import tarfile
import zipfile

import pytest
from workspace import BUILD, ROOT, output_of

import noisysqp

PIP = sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir"
BUILDING = os.environ | {"NOISYSQP_PREBUILT": str(BUILD / "lib"), "PYTHONDONTWRITEBYTECODE": "1"}
PROGRAM = """
import importlib.metadata, random, noisysqp
result = noisysqp.minimize(
    lambda x, seed: sum((x - 2 + random.Random(seed).gauss(0, 0.1)) ** 2), [0, 0.5], constraints="x1^2 + x2^2 <= 2")
assert result.success and abs(result.x - 1).max() < 0.03, result
result = noisysqp.minimize(
    lambda x, seed: {"loss": (x[0] - 2) ** 2, "heat": x[0] + random.Random(seed).gauss(0, 0.05)}, [0],
    bounds=[(-3, 3)], outputs=["loss", "heat"], constraints="heat <= 1", budget=300)
assert result.success and abs(result.x[0] - 1) < 0.03, result
print(noisysqp.__file__, importlib.metadata.version("noisysqp"))
"""


def install_and_solve(source, folder):
    site = folder / "site"
    output_of(*PIP, "install", "--no-deps", "--no-index", "--target", site, source, env=BUILDING, cwd=folder)
    printed = output_of(sys.executable, "-c", PROGRAM, env={"PYTHONPATH": str(site), "PATH": ""}, cwd=folder)
    assert printed == f"{site}/noisysqp/__init__.py {noisysqp.__version__}\n"


def test_the_wheel_carries_the_libraries_and_solves(tmp_path):
    output_of(*PIP, "wheel", "--no-deps", "--no-index", "--wheel-dir", tmp_path, ROOT, env=BUILDING)
    [wheel] = tmp_path.glob("noisysqp-*-py3-none-*linux*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert "noisysqp/py.typed" in names and any(name.endswith("THIRD-PARTY-NOTICES.txt") for name in names)
    assert sum(name.endswith(".so") for name in names) == len(list(BUILD.glob("lib/**/libnoisysqp.so")))
    install_and_solve(wheel, tmp_path)


@pytest.fixture
def backend():
    return runpy.run_path(str(ROOT / "native-bindings/python/backend/noisysqp_backend.py"))


def test_pip_installs_from_a_git_url(backend, tmp_path):
    # The repository is made from the source archive, so that it has the changes not yet committed.
    with tarfile.open(tmp_path / backend["build_sdist"](tmp_path)) as archive:
        archive.extractall(tmp_path)
    repository = tmp_path / f"noisysqp-{noisysqp.__version__}"
    assert (repository / "runtime/Solver.cs").exists() and not (repository / "build").exists()
    identity = "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"
    for command in ["init"], ["add", "."], ["commit", "--message", "Test"]:
        output_of("git", *identity, *command, cwd=repository)
    install_and_solve(f"git+{repository.as_uri()}", tmp_path)


def test_a_missing_build_tool_is_named(backend, tmp_path, monkeypatch):
    monkeypatch.delenv("NOISYSQP_PREBUILT", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match="make is not on the PATH"):
        backend["build_wheel"](tmp_path)
