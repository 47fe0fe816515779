"""Builds the Python module: the libraries and the extension, through CMake, in build-python/.

CMAKE_ARGS holds more arguments for CMake, and CMAKE_BUILD_PARALLEL_LEVEL the number of jobs.
"""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# python/ has links to this file and to pyproject.toml, so that pip can start there too.
ROOT = Path(__file__).resolve().parent
BUILD = ROOT / "build-python"


def version() -> str:
    project = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    return str(re.findall(r"project\(mktfhe VERSION (\S+)", project)[0])


def advice() -> str:
    packages = subprocess.check_output(
        ["sh", str(ROOT / "scripts/install-packages"), "--list", "library"], text=True).split()
    return ("mktfhe needs a C++20 compiler, CMake 3.25 and some libraries. On Debian:\n"
            f"    apt-get install g++ make cmake python3-dev pybind11-dev {' '.join(packages)}")


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        folder = BUILD / f"cmake-{sysconfig.get_config_var('SOABI')}"
        # Each run may have another interpreter, or pybind11 in another temporary folder.
        (folder / "CMakeCache.txt").unlink(missing_ok=True)
        try:
            subprocess.run([
                "cmake", "-S", str(ROOT), "-B", str(folder), "--log-level=WARNING",
                "-DMKTFHE_BUILD_PYTHON=ON", "-DMKTFHE_BUILD_CLI=OFF", "-DMKTFHE_INSTALL=OFF",
                "-DMKTFHE_MPI=OFF", f"-DPython_EXECUTABLE={sys.executable}",
                *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
        except (FileNotFoundError, subprocess.CalledProcessError) as error:
            cause = "could not set up the build" if isinstance(
                error, subprocess.CalledProcessError) else "is not installed"
            sys.exit(f"error: CMake {cause}. {advice()}")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        subprocess.run(["cmake", "--build", str(folder), "--parallel", jobs], check=True)
        package = Path(self.get_ext_fullpath(extension.name)).resolve().parent
        subprocess.run(["cmake", "--install", str(folder), "--component", "python", "--strip",
                        "--prefix", str(package)], check=True)


setup(
    version=version(),
    packages=["mktfhe"],
    package_dir={"": os.path.relpath(ROOT / "python")},
    package_data={"mktfhe": ["py.typed", "*.pyi"]},
    ext_modules=[Extension("mktfhe._core", sources=[])],
    cmdclass={"build_ext": BuildWithCMake},
    # setuptools would take build/, which is make's.
    options={"build": {"build_base": os.path.relpath(BUILD)}},
)
