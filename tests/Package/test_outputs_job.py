"""One seed of a job with outputs, a measured range and an integer gives the same bits in C, C++, C# and the pipe."""
import math
import shutil
import subprocess
from pathlib import Path

import msgpack
import pytest
from test_nuget import FEED, PROJECT, ROOT, dotnet

SOURCES = Path(__file__).parent / "outputs_job"
BUILD = ROOT / "build"


def measure(x, seed):
    level = x[0] + 2 * x[1] + (seed % 2001 - 1000) / 50000
    return [math.nan if seed % 19 == 0 else level, x[0] * x[0] + x[1] * x[1] + (x[2] - 2.25) * (x[2] - 2.25)]


def bits(numbers):
    return [float(number).hex() for number in numbers]


@pytest.fixture(scope="module")
def through_the_pipe():
    command = [BUILD / "bin/noisysqp", "serve", "--stdio"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as service:
        responses = msgpack.Unpacker(service.stdout)

        def call(method, **arguments):
            service.stdin.write(msgpack.packb([0, 1, method, [arguments | {"solver": "s"}]]))
            _, _, error, result = next(responses)
            assert error is None
            return result

        call("create", options={"budget": 300, "seed": 7, "confidence": 0.9}, problem={
            "start": [0, 0, 0], "outputs": ["level", "effort"], "objective": "effort + 0.5 * x3",
            "integers": [False, False, True], "constraints": [{"expression": "3 <= level <= 10"}]})
        call("observe", points=[[1, 1, 1]], values=[[math.nan, 3.5]])
        tells = []
        while requests := call("ask", tells=tells, max_requests=16)["requests"]:
            tells = [{"ticket": request["ticket"], "values": [measure(request["x"], seed) for seed in request["seeds"]]}
                     for request in reversed(requests)]
        result = call("result")
    assert result["x"] == pytest.approx([0.6, 1.2, 2], abs=0.1)
    return bits(result["x"] + result["outputs"] + result["output_standard_errors"] + result["constraint_probabilities"])


@pytest.mark.parametrize("compiler, source", [("gcc", "job.c"), ("g++", "job.cpp")])
def test_the_native_library_gives_the_bits_of_the_pipe(through_the_pipe, compiler, source, tmp_path):
    subprocess.run(
        [compiler, "-Wall", "-Wextra", "-Werror", "-ffp-contract=off", SOURCES / source, "-o", tmp_path / "job",
         "-I", BUILD / "include", "-L", BUILD / "lib", f"-Wl,-rpath,{BUILD / 'lib'}", "-lnoisysqp"], check=True)
    assert bits(subprocess.check_output([tmp_path / "job"]).split()) == through_the_pipe


def test_the_package_gives_the_bits_of_the_pipe(through_the_pipe, tmp_path):
    shutil.copy(SOURCES / "Job.cs", tmp_path)
    (tmp_path / "Job.csproj").write_text(PROJECT)
    dotnet(tmp_path, "build", "--source", str(FEED), "--output", "out")
    assert bits(dotnet(tmp_path, "out/Job.dll").split()) == through_the_pipe
