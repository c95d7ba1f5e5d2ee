"""The PEP 517 build backend: it builds the libraries with `make`, and packs them with the package.

It needs only the standard library, so `pip install` works where no package index can supply a build tool.
Set NOISYSQP_PREBUILT to the lib folder of an earlier `make library` to pack those libraries, with no need of .NET.
"""

import base64
import hashlib
import io
import os
import platform
import shutil
import subprocess
import sysconfig
import tarfile
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
VERSION = (ROOT / "VERSION").read_text().strip()
RELEASE = "noisysqp-" + VERSION
_NOT_SOURCE = {".git", "build", "dist", "bin", "obj", "__pycache__", ".mypy_cache", ".pytest_cache", "TestResults"}


def build_wheel(wheel_directory: str, config_settings: Any = None, metadata_directory: Any = None) -> str:
    tag = "py3-none-" + _platform_tag()
    info = RELEASE + ".dist-info"
    files = _package_files()
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: noisysqp\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()

    wheel = f"{RELEASE}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # Its date is fixed, so equal files make an equal wheel.
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel


def build_sdist(sdist_directory: str, config_settings: Any = None) -> str:
    sources = list(_sources(ROOT))
    with tarfile.open(Path(sdist_directory, RELEASE + ".tar.gz"), "w:gz") as archive:
        for path in sources:
            archive.add(path, f"{RELEASE}/{path.relative_to(ROOT)}")
        metadata = _metadata()
        entry = tarfile.TarInfo(f"{RELEASE}/PKG-INFO")
        entry.size = len(metadata)
        archive.addfile(entry, io.BytesIO(metadata))
    return RELEASE + ".tar.gz"


def _package_files() -> dict[str, bytes]:
    libraries = os.environ.get("NOISYSQP_PREBUILT")
    if not libraries:
        for tool in "make", "gcc", "dotnet":
            if not shutil.which(tool):
                raise SystemExit(f"Building NoisySqp needs make, gcc and the .NET 10 SDK; {tool} is not on the PATH.")
        subprocess.run(["make", "library"], cwd=ROOT, check=True)
    with TemporaryDirectory() as folder:
        subprocess.run(["sh", "native-bindings/python/lay-out", libraries or "build/lib", folder], cwd=ROOT, check=True)
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in _sources(Path(folder))}


def _sources(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name not in _NOT_SOURCE and not (path / "pyvenv.cfg").exists():
            yield from _sources(path) if path.is_dir() else [path]


def _metadata() -> bytes:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = [
        "Metadata-Version: 2.1", f"Name: {project['name']}", f"Version: {VERSION}",
        f"Summary: {project['description']}", f"Requires-Python: {project['requires-python']}",
        *(f"Classifier: {classifier}" for classifier in project["classifiers"]),
        *(f"Requires-Dist: {requirement}" for requirement in project["dependencies"]),
    ]
    for extra, requirements in project["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}", *(f'Requires-Dist: {name}; extra == "{extra}"' for name in requirements)]
    lines += ["Description-Content-Type: text/markdown", "", (ROOT / project["readme"]).read_text(encoding="utf-8")]
    return "\n".join(lines).encode()


def _platform_tag() -> str:
    """The libraries link only to the C library, so they run wherever that is no older than it is here."""
    name, version = platform.libc_ver()
    if name == "glibc":
        return f"manylinux_{'_'.join(version.split('.')[:2])}_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
