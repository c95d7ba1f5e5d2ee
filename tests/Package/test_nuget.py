"""Installs the NuGet package in a new project outside the checkout, and runs the manual's C# examples against it."""
import os
import re
import subprocess
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
VERSION = (ROOT / "VERSION").read_text().strip()
FEED = ROOT / "build" / "packages"
PAGES = ["csharp", "checkpoints", "expressions", "limits", "outputs"]
EXAMPLE = re.compile(r"```csharp\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
EXAMPLES = {
    f"{page}_{number}": example
    for page in PAGES
    for number, example in enumerate(EXAMPLE.findall((ROOT / "docs" / f"{page}.md").read_text("utf-8")), 1)
}
PROJECT = f"""<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <Nullable>enable</Nullable>
    <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
    <InvariantGlobalization>true</InvariantGlobalization>
    <UseAppHost>false</UseAppHost>
  </PropertyGroup>
  <ItemGroup><PackageReference Include="NoisySqp" Version="{VERSION}" /></ItemGroup>
</Project>
"""


def dotnet(folder, *arguments):
    # A cache of its own, or an older build of this version would be used.
    environment = {**os.environ, "NUGET_PACKAGES": str(folder / ".packages")}
    run = subprocess.run(["dotnet", *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nuget")
    cases = "".join(f'if (args[0] == "{name}")\n{{\n{code}}}\n' for name, (code, _) in EXAMPLES.items())
    (folder / "Program.cs").write_text(f"using NoisySqp;\n{cases}", "utf-8")
    (folder / "Examples.csproj").write_text(PROJECT)
    dotnet(folder, "build", "--source", str(FEED), "--output", "out")
    return folder


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_its_page_shows(project, name):
    assert dotnet(project, "out/Examples.dll", name) == EXAMPLES[name][1]


@pytest.mark.parametrize("page", PAGES)
def test_each_page_has_an_example(page):
    assert f"{page}_1" in EXAMPLES


def test_the_package_has_documentation_and_no_dependencies():
    with zipfile.ZipFile(FEED / f"NoisySqp.{VERSION}.nupkg") as package:
        assert b'"M:NoisySqp.Solver.Ask(' in package.read("lib/net10.0/NoisySqp.xml")
        assert b"<dependency " not in package.read("NoisySqp.nuspec")
