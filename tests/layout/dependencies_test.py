"""Which versions of Eigen the build and the installed package accept."""

import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# For a request such as 3.4, Eigen 3 wants the same major version, and Eigen 5 the same minor one.
STAND_IN = """
include(CMakePackageConfigHelpers)
write_basic_package_version_file(${{folder}}/Eigen3ConfigVersion.cmake
  VERSION {version} COMPATIBILITY {rule} ARCH_INDEPENDENT)
file(WRITE ${{folder}}/Eigen3Config.cmake "add_library(Eigen3::Eigen INTERFACE IMPORTED)")
"""
USER = """
cmake_minimum_required(VERSION 3.25)
project(user LANGUAGES CXX)
set(folder ${{PROJECT_BINARY_DIR}}/eigen)
{stand_in}
set(Eigen3_DIR ${{folder}} CACHE PATH "")
include({file})
message(STATUS "found Eigen ${{Eigen3_VERSION}}")
"""


class EigenTest(unittest.TestCase):
    def configure(self, version, rule):
        """A project that reads the file which both the build and the installed package read."""
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        text = USER.format(stand_in=STAND_IN.format(version=version, rule=rule),
                           file=ROOT / "cmake/Dependencies.cmake")
        (folder / "CMakeLists.txt").write_text(text, encoding="utf-8")
        return subprocess.run(["cmake", "-S", folder, "-B", folder / "build"],
                              capture_output=True, text=True, check=False)

    def test_each_version_from_3_4_on_is_taken(self):
        for version, rule in (("3.4.0", "SameMajorVersion"), ("5.0.1", "SameMinorVersion")):
            with self.subTest(version):
                finished = self.configure(version, rule)
                self.assertEqual(finished.returncode, 0, finished.stderr)
                self.assertIn(f"found Eigen {version}", finished.stdout)

    def test_an_older_one_is_refused_by_its_version(self):
        finished = self.configure("3.3.9", "SameMajorVersion")
        self.assertNotEqual(finished.returncode, 0)
        self.assertRegex(" ".join(finished.stderr.split()), r"3\.4 or later.* has 3\.3\.9")
