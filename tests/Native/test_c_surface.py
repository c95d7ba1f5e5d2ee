"""Holds the header against the released interface in abi.txt, and the library against the header."""

import ast
import ctypes
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEADER = ROOT / "native-bindings/include/noisysqp.h"
LIBRARIES = sorted((ROOT / "build/lib").rglob("libnoisysqp.so"))
VERSION = (ROOT / "VERSION").read_text().strip()


def output_of(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def probe_source():
    code = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.DOTALL)
    constants = dict.fromkeys(re.findall(r"\bNSQP_\w+", code))
    lines = [f'printf("{name} = %lld\\n", (long long){name});' for name in constants]
    for name in re.findall(r"typedef \w+ (\w+);", code):
        lines.append(f'printf("{name}: %zu bytes\\n", sizeof({name}));')
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code, flags=re.DOTALL):
        lines.append(f'printf("{name}: %zu bytes\\n", sizeof({name}));')
        for kind, field in re.findall(r"(\S[^;]*?) ?\b(\w+);", body):
            lines.append(f'printf("{name}.{field}: {kind} at %zu\\n", offsetof({name}, {field}));')
    return '#include "noisysqp.h"\n#include <stdio.h>\nint main(void) {\n' + "\n".join(lines) + "\n}\n"


@pytest.fixture(scope="module")
def interface(tmp_path_factory):
    """The header's functions, constants and layouts as the compiler sees them, one to a line."""
    folder = tmp_path_factory.mktemp("probe")
    (folder / "probe.c").write_text(probe_source())
    output_of("gcc", f"-I{HEADER.parent}", "-aux-info", folder / "prototypes", "-o", folder / "probe",
              folder / "probe.c")
    functions = re.findall(r"noisysqp\.h:.*? extern (.*);", (folder / "prototypes").read_text())
    return functions + output_of(folder / "probe").splitlines()


@pytest.fixture(scope="module")
def library():
    loaded = ctypes.CDLL(str(ROOT / "build/lib/libnoisysqp.so"))
    for function in (loaded.nsqp_version, loaded.nsqp_status_name, loaded.nsqp_option_name):
        function.restype = ctypes.c_char_p
    return loaded


def test_the_header_is_the_released_interface(interface):
    # A release may add lines to abi.txt and lengthen a struct. It may change nothing else.
    assert interface == (Path(__file__).parent / "abi.txt").read_text().splitlines()


def test_each_build_exports_just_the_functions_of_the_header(interface):
    declared = set(re.findall(r"(nsqp_\w+) \(", "\n".join(interface)))
    assert LIBRARIES
    for path in LIBRARIES:
        assert set(re.findall(r" T (\w+)", output_of("nm", "--dynamic", "--defined-only", path))) == declared


def test_each_build_has_a_versioned_soname_and_needs_only_the_c_library():
    assert LIBRARIES
    for path in LIBRARIES:
        dynamic = output_of("readelf", "--dynamic", path)
        assert re.findall(r"SONAME.*\[(.*)\]", dynamic) == ["libnoisysqp.so." + VERSION.split(".")[0]]
        assert set(re.findall(r"NEEDED.*\[(lib\w+)", dynamic)) <= {"libc", "libm", "libdl", "libpthread", "librt"}


def test_the_library_has_the_version_of_the_project(library):
    assert library.nsqp_version().decode() == VERSION


def test_the_statuses_have_the_numbers_of_the_header(library):
    block = re.search(r"NSQP_RUNNING.*?\};", HEADER.read_text(), flags=re.DOTALL).group()
    words = {int(number): name.lower() for name, number in re.findall(r"NSQP_(\w+) = (\d+)", block)}
    assert [library.nsqp_status_name(number).decode() for number in range(len(words) + 1)] == [
        *(words[number] for number in range(len(words))), "unknown"]


def documented_options():
    return dict(re.findall(r"^ \* (\w+) +(?:integer|number|string) +(.*)", HEADER.read_text(), flags=re.MULTILINE))


def test_the_header_lists_every_option(library):
    names = [library.nsqp_option_name(ctypes.c_size_t(index)) for index in range(len(documented_options()) + 1)]
    assert set(names) == {name.encode() for name in documented_options()} | {None}


def first_checkpoint(library, **settings):
    problem, options, solver, length = ctypes.c_uint64(), ctypes.c_uint64(), ctypes.c_uint64(), ctypes.c_size_t()
    checkpoint = ctypes.create_string_buffer(1 << 22)
    assert library.nsqp_problem_create((ctypes.c_double * 2)(), ctypes.c_size_t(2), ctypes.byref(problem)) == 0
    assert library.nsqp_options_create(ctypes.byref(options)) == 0
    for name, value in settings.items():
        if isinstance(value, str):
            assert library.nsqp_options_set_string(options, name.encode(), value.encode()) == 0
        elif isinstance(value, int):
            assert library.nsqp_options_set_integer(options, name.encode(), ctypes.c_int64(value)) == 0
        else:
            assert library.nsqp_options_set_number(options, name.encode(), ctypes.c_double(value)) == 0
    assert library.nsqp_create(problem, options, ctypes.byref(solver)) == 0
    assert library.nsqp_save(solver, checkpoint, ctypes.c_size_t(len(checkpoint)), ctypes.byref(length)) == 0
    assert library.nsqp_destroy(solver) == library.nsqp_options_destroy(options) == 0
    assert library.nsqp_problem_destroy(problem) == 0
    return checkpoint[:length.value]


def test_the_header_gives_the_true_defaults(library):
    defaults = {}
    for name, text in documented_options().items():
        if number := re.search(r"Default ([\d.e-]+)\.$", text):
            defaults[name] = ast.literal_eval(number.group(1))
        elif word := re.search(r'"(\w+)" \(the default\)|Default: the string "(\w+)"', text):
            defaults[name] = word.group(1) or word.group(2)
    assert len(defaults) >= 8
    assert first_checkpoint(library, **defaults) == first_checkpoint(library) != first_checkpoint(library, seed=1)
