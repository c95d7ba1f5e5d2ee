import ctypes
import os
import platform
import re

import pytest
from simulators import DISC, START, bits, noisy
from workspace import BUILD, output_of, run_python

import noisysqp
from noisysqp import _abi, _library

SOLVE = "import noisysqp, simulators as s; run = lambda: noisysqp.minimize(s.noisy, s.START, constraints=s.DISC)\n"


def test_the_package_and_the_library_are_one_release():
    assert noisysqp.__version__ == noisysqp.diagnostics()["version"]


def test_the_fastest_build_is_loaded_and_the_baseline_gives_the_same_bits():
    # The system's loader is an independent judge of the CPU.
    loader = "/lib64/ld-linux-x86-64.so.2"
    has_v3 = platform.machine() == "x86_64" and "x86-64-v3 (supported" in output_of(loader, "--help")
    assert noisysqp.diagnostics()["instruction_set"] == ("x86-64-v3" if has_v3 else "baseline")
    printed = run_python(
        SOLVE + "print(noisysqp.diagnostics()['instruction_set'], s.bits(run()))", NOISYSQP_INSTRUCTION_SET="baseline")
    assert printed == f"baseline {bits(noisysqp.minimize(noisy, START, constraints=DISC))}\n"


@pytest.mark.parametrize("missing", ["AVX2", "FMA", "BMI2"])
def test_an_older_cpu_gets_the_baseline(missing):
    code = "import noisysqp; print(noisysqp.diagnostics()['instruction_set'])"
    assert run_python(code, GLIBC_TUNABLES=f"glibc.cpu.hwcaps=-{missing}") == "baseline\n"


def test_a_build_that_the_cpu_cannot_run_is_refused(monkeypatch):
    monkeypatch.setattr(_library, "runs_v3", lambda: False)
    monkeypatch.setenv("NOISYSQP_INSTRUCTION_SET", "x86-64-v3")
    with pytest.raises(noisysqp.SolverError, match="this CPU runs baseline"):
        _library._choose_build()


def test_import_loads_no_library_so_a_child_forked_then_can_solve_and_numpy_alone_is_needed():
    assert run_python("import sys; sys.modules.update(scipy=None, matplotlib=None, msgpack=None)\n" + SOLVE + """
import os
assert "libnoisysqp" not in open("/proc/self/maps").read()
if pid := os.fork():
    os.waitpid(pid, 0)
print(run().success)
""") == "True\nTrue\n"


def test_a_child_forked_after_use_gets_an_error_and_frees_nothing(shared_pipe):
    assert run_python(SOLVE + """
import os, sys
pipe = os.environ["PIPE"]
local, remote = noisysqp.Optimizer(s.START), noisysqp.Optimizer(s.START, connect=pipe)
if not (pid := os.fork()):
    for call in local.ask, remote.ask, run:
        try:
            call()
        except noisysqp.SolverError as error:
            print(error.code)
    local.close()
    remote.close()
    print(noisysqp.minimize(s.exact, s.START, connect=pipe).success)
    sys.exit()
print(os.waitpid(pid, 0)[1], local.run(s.exact).success, remote.run(s.exact).success)
""", PIPE=os.fspath(shared_pipe)).split() == ["forked"] * 3 + ["True", "0", "True", "True"]


def test_every_function_of_the_header_is_bound_with_its_arguments():
    kinds = {
        "double": ctypes.c_double, "int32_t": ctypes.c_int32, "uint32_t": ctypes.c_uint32, "int64_t": ctypes.c_int64,
        "size_t": ctypes.c_size_t, "nsqp_error": ctypes.c_int32,
    } | dict.fromkeys(["nsqp_problem", "nsqp_options", "nsqp_solver"], ctypes.c_uint64)

    def kind(argument):
        if "*" in argument:
            return ctypes.c_char_p if re.fullmatch(r"\s*const char \*\w+", argument) else ctypes.c_void_p
        return kinds[argument.split()[0]]

    header = (BUILD / "include/noisysqp.h").read_text()
    for returned, bound in ("nsqp_error ", _abi.CHECKED_FUNCTIONS), (r"const char \*", _abi.TEXT_FUNCTIONS):
        assert bound == {
            name: [kind(argument) for argument in arguments.split(",") if argument != "void"]
            for name, arguments in re.findall(rf"^{returned}nsqp_(\w+)\(([^)]*)\);", header, re.MULTILINE)}


def test_the_statuses_are_those_of_the_library():
    names = [_library.library.status_name(code).decode() for code in range(len(noisysqp.Status) + 1)]
    assert names == [*noisysqp.Status, "unknown"]
