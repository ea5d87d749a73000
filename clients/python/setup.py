"""Builds the smart command with the .NET SDK, and puts it into the wheel with its own runtime."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from wheel.bdist_wheel import bdist_wheel

PROJECT = Path(__file__).resolve().parents[2] / "src" / "SmartFunctions.Cli"


class BuildWithCommand(build_py):
    def run(self) -> None:
        super().run()
        dotnet = shutil.which("dotnet")
        if dotnet is None or not PROJECT.is_dir():
            raise SystemExit("Building smartfunctions needs the .NET 10 SDK and the whole repository. Or use a wheel.")

        output = Path(self.build_lib, "smartfunctions", "bin").resolve()
        shutil.rmtree(output, ignore_errors=True)
        properties = {
            "PublishReadyToRun": os.environ.get("PRECOMPILE", "true"),
            "DebugType": "embedded",
            "PublishDocumentationFile": "false",
            "PublishReferencesDocumentationFiles": "false",
        }
        flags = ["--use-current-runtime", "--self-contained", "-nodeReuse:false"]
        flags += [f"-p:{name}={value}" for name, value in properties.items()]
        subprocess.run([dotnet, "publish", PROJECT, "--output", output, *flags], check=True)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class AnyPythonWheel(bdist_wheel):
    """The command depends on the platform, and not on the version of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(distclass=PlatformDistribution, cmdclass={"build_py": BuildWithCommand, "bdist_wheel": AnyPythonWheel})
