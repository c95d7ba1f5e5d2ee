"""Installs the C# client's package outside the checkout, and runs the manual's example against the real service."""

import os
import re
import subprocess
import zipfile

import pytest
from service_support import ROOT

VERSION = (ROOT / "VERSION").read_text().strip()
FEED = ROOT / "build/packages"
PROJECT = """<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <InvariantGlobalization>true</InvariantGlobalization>
    <UseAppHost>false</UseAppHost>
  </PropertyGroup>
</Project>
"""
PROGRAM = """using System;
using NoisySqp;
using NoisySqp.Protocol;

string pipe = args[0];
Sample simulate = (x, seed) => Math.Pow(x[0] - 2, 2) + Math.Pow(x[1] - 2, 2) + 0.1 * new Random((int)seed).NextDouble();
{example}
Console.WriteLine(string.Join(" ", result.X));
"""


def dotnet(folder, *arguments, **environment):
    run = subprocess.run(["dotnet", *arguments], cwd=folder, env=os.environ | environment, capture_output=True,
                         text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_the_manuals_example_runs_from_the_package(serve, folder):
    example = re.search(r"```csharp\n(.*?)```", (ROOT / "docs/protocol.md").read_text(), re.DOTALL)[1]
    (folder / "Program.cs").write_text(PROGRAM.format(example=example))
    (folder / "Example.csproj").write_text(PROJECT)
    # The build's cache stands for the user's usual source. The example gets a new one, with no older build in it.
    cache = dotnet(folder, "nuget", "locals", "global-packages", "--list").partition(": ")[2].strip()
    (folder / "nuget.config").write_text("<configuration><packageSources><clear /></packageSources></configuration>")
    for name, source in ("usual", cache), ("checkout", FEED):
        dotnet(folder, "nuget", "add", "source", source, "--name", name, "--configfile", "nuget.config")
    for command in ["add", "package", "NoisySqp.Protocol", "--version", VERSION], ["build", "--output", "out"]:
        dotnet(folder, *command, NUGET_PACKAGES=folder / ".packages")
    printed = dotnet(folder, "out/Example.dll", serve().pipe)
    assert [float(value) for value in printed.split()] == pytest.approx([1, 1], abs=0.05)


def test_the_package_takes_only_its_own_version_of_the_solver():
    with zipfile.ZipFile(FEED / f"NoisySqp.Protocol.{VERSION}.nupkg") as package:
        assert f'id="NoisySqp" version="[{VERSION}]"' in package.read("NoisySqp.Protocol.nuspec").decode()
