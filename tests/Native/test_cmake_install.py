"""Installs the product, moves it, and builds the manual's examples against it outside the checkout."""

import json
import os
import re
import subprocess
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
VERSION = (ROOT / "VERSION").read_text().strip()


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(), flags=re.DOTALL | re.MULTILINE)


def examples(page):
    """Each program of a page, with the output that the page shows after it."""
    found = blocks(page)
    return [(language, text, found[index + 1][1])
            for index, (language, text) in enumerate(found) if language in ("c", "cpp")]


def block_with(page, words):
    return next(text for _, text in blocks(page) if words in text)


def run(*command, **arguments):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **arguments).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "-S", ROOT, "-B", folder / "out", "-DCMAKE_INSTALL_LIBDIR=lib")
    run("cmake", "--build", folder / "out", "--target", "noisysqp-publish")
    run("cmake", "--install", folder / "out", "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture
def environment(prefix):
    return {"PATH": os.environ["PATH"], "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
            "CMAKE_PREFIX_PATH": str(prefix)}


def test_the_library_is_installed_under_its_soname(prefix, environment):
    soname = "libnoisysqp.so." + VERSION.split(".")[0]
    assert os.readlink(prefix / "lib/libnoisysqp.so") == soname
    assert os.readlink(prefix / "lib" / soname) == f"libnoisysqp.so.{VERSION}"
    assert run("pkg-config", "--modversion", "noisysqp", env=environment).strip() == VERSION


@pytest.mark.parametrize("language, source, output", [
    pytest.param(*example, id=f"{page}-{index}")
    for page in ("c.md", "cpp.md", "real-time.md") for index, example in enumerate(examples(page))])
def test_an_example_builds_with_pkg_config_and_prints_what_its_page_shows(
        language, source, output, environment, tmp_path):
    (tmp_path / f"example.{language}").write_text(source)
    command = block_with(f"{language}.md", "pkg-config").replace(" -o ", " -Wall -Wextra -Wpedantic -Werror -o ")
    assert run("sh", "-ec", command, cwd=tmp_path, env=environment) == output


@pytest.mark.parametrize("language", ["c", "cpp"])
def test_find_package_builds_a_program_that_runs_on_the_installed_library(language, prefix, environment, tmp_path):
    _, source, output = examples(f"{language}.md")[0]
    project = block_with("install.md", "find_package")
    if language == "c":
        project = project.replace("CXX", "C").replace(".cpp", ".c")
    (tmp_path / "CMakeLists.txt").write_text(project)
    (tmp_path / f"example.{language}").write_text(source)
    run("cmake", "-S", ".", "-B", "out", cwd=tmp_path, env=environment)
    run("cmake", "--build", "out", cwd=tmp_path, env=environment)

    assert run(tmp_path / "out/example", env={}) == output
    loaded = re.search(r"libnoisysqp\S* => (\S+)", run("ldd", tmp_path / "out/example", env=environment)).group(1)
    assert Path(loaded).is_relative_to(prefix)
    assert ("x86-64-v3" in loaded) == ("x86-64-v3" in run("ldd", ROOT / "build/bin/noisysqp-servo"))


def test_find_package_refuses_another_major_version(environment, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.20)\nproject(example C)\nfind_package(NoisySqp 99 REQUIRED)\n")
    refusal = subprocess.run(["cmake", "-B", "out"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert refusal.returncode != 0 and f"version: {VERSION}" in refusal.stderr


def test_the_installed_command_line_exports_an_fmu_with_the_notices(prefix, tmp_path):
    run(prefix / "bin/noisysqp", "export-fmu", ROOT / "hosts/fmu/heater.toml", "--output", tmp_path / "T.fmu", env={})
    with zipfile.ZipFile(tmp_path / "T.fmu") as archive:
        assert any(name.endswith("THIRD-PARTY-NOTICES.txt") for name in archive.namelist())
    assert "Tomlyn" in (prefix / "share/doc/noisysqp/THIRD-PARTY-NOTICES.txt").read_text()


def test_the_installed_command_line_tunes_a_noisy_program(prefix, tmp_path):
    (tmp_path / "disc.toml").write_text(
        '[variables]\na = { start = 0.1 }\nb = { start = 0.1 }\n[constraints]\ndisc = "a^2 + b^2 <= 1"\n')
    (tmp_path / "cost.awk").write_text(
        'BEGIN { srand(seed); printf "%.17g\\n", (a - 3 + 0.1 * (rand() - 0.5))^2 + (b - 4)^2 }')
    result = json.loads(run(
        prefix / "bin/noisysqp", "tune", "disc.toml", "--budget", "300", "--json", "--",
        "awk", "-v", "a={a}", "-v", "b={b}", "-v", "seed={seed}", "-f", "cost.awk",
        cwd=tmp_path, env={"PATH": os.defpath}))
    assert result["success"]
    assert result["x"] == pytest.approx({"a": 0.6, "b": 0.8}, abs=0.02)
