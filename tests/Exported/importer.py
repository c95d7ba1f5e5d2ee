"""Just enough of an FMI 2.0 importer to drive an exported tuner, with nothing installed."""

import ctypes
import subprocess
import xml.etree.ElementTree as Tree
import zipfile
from ctypes import byref, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
Logger = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_int, c_char_p, c_char_p, c_char_p)
TYPES = {"Real": c_double, "Integer": c_int, "Boolean": c_int}


class Refused(Exception):
    pass


def run_export(folder, text, *flags, name="Tuner.fmu"):
    (folder / "problem.toml").write_text(text)
    return subprocess.run(
        [ROOT / "build/bin/noisysqp", "export-fmu", "problem.toml", "--output", name, *flags], cwd=folder,
        capture_output=True, text=True, env={})


def export(folder, text, *flags):
    """The unpacked FMU, in a folder whose name needs escapes in a URI."""
    run = run_export(folder, text, *flags)
    assert (run.returncode, run.stderr) == (0, "")
    with zipfile.ZipFile(folder / "Tuner.fmu") as archive:
        archive.extractall(folder / "100% unpacked")
    return folder / "100% unpacked"


class Tuner:
    def __init__(self, folder, guid=None):
        model = Tree.parse(folder / "modelDescription.xml").getroot()
        self.ports = {
            port.get("name"): (port[0].tag, int(port.get("valueReference"))) for port in model.iter("ScalarVariable")}
        self.code = ctypes.CDLL(str(folder / "binaries/linux64/Tuner.so"))
        self.log = []
        self.logger = Logger(lambda *parts: self.log.append((parts[4] % parts[5]).decode()))
        self.callbacks = (c_void_p * 5)(ctypes.cast(self.logger, c_void_p))
        self.code.fmi2Instantiate.restype = c_void_p
        self.instance = c_void_p(self.code.fmi2Instantiate(
            b"tuner", 1, (guid or model.get("guid")).encode(), (folder / "resources").as_uri().encode(),
            self.callbacks, 0, 0))
        if not self.instance:
            raise Refused(self.log[-1])

    def call(self, name, *arguments):
        if getattr(self.code, "fmi2" + name)(self.instance, *arguments):
            raise Refused(self.log[-1])

    def begin(self):
        self.call("EnterInitializationMode")
        self.call("ExitInitializationMode")
        return self

    def __getitem__(self, name):
        kind, reference = self.ports[name]
        value = TYPES[kind]()
        self.call("Get" + kind, byref(c_uint(reference)), c_size_t(1), byref(value))
        return value.value

    def __setitem__(self, name, value):
        kind, reference = self.ports[name]
        self.call("Set" + kind, byref(c_uint(reference)), c_size_t(1), byref(TYPES[kind](value)))

    def step(self, seconds=1.0, **inputs):
        for name, value in inputs.items():
            self[name] = value
        self.call("DoStep", c_double(0), c_double(seconds), 1)

    def save(self):
        state, length = c_void_p(), c_size_t()
        self.call("GetFMUstate", byref(state))
        self.call("SerializedFMUstateSize", state, byref(length))
        serialised = ctypes.create_string_buffer(length.value)
        self.call("SerializeFMUstate", state, serialised, length)
        self.call("FreeFMUstate", byref(state))
        return serialised.raw

    def load(self, serialised):
        state = c_void_p()
        self.call("DeSerializeFMUstate", serialised, c_size_t(len(serialised)), byref(state))
        try:
            self.call("SetFMUstate", state)
        finally:
            self.call("FreeFMUstate", byref(state))
