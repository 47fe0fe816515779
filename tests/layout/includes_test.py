"""The build's check on includes, run on a small tree of its own."""

import subprocess
import tempfile
import unittest
from pathlib import Path

CHECK = Path(__file__).resolve().parents[2] / "cmake/CheckIncludes.cmake"


def check(file, header):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in [(header, ""), (file, f'#include "{header}"\n')]:
            path = Path(folder, name.removeprefix("../"))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        command = ["cmake", f"-DROOT={folder}", "-P", CHECK]
        return subprocess.run(command, capture_output=True, text=True, check=False)


class IncludesTest(unittest.TestCase):
    def test_a_private_header_of_another_part_is_refused_by_name(self):
        for file, header in [
            ("operators/src/a.cpp", "mktfhe/src/b.hpp"),
            ("regression/src/schema/a.hpp", "tables/src/b.hpp"),
            ("operators/src/a.cpp", "../mktfhe/src/b.hpp"),
            ("mktfhe/src/a.cpp", "operators/lent/b.hpp"),
            ("mktfhe/lent/a.hpp", "mktfhe/src/b.hpp"),
            ("mktfhe/include/mktfhe/a.hpp", "mktfhe/lent/b.hpp"),
            ("cli/a.cpp", "regression/src/b.hpp"),
            ("cli/a.cpp", "regression/lent/b.hpp"),
            ("experiments/a.cpp", "mktfhe/src/b.hpp"),
            ("examples/03/main.cpp", "mktfhe/lent/b.hpp"),
        ]:
            with self.subTest(file=file, header=header):
                finished = check(file, header)
                self.assertNotEqual(finished.returncode, 0)
                message = " ".join(finished.stderr.split())
                self.assertIn(f"{file} may not include {header}", message)

    def test_its_own_headers_and_those_lent_to_it_pass(self):
        for file, header in [
            ("operators/src/a.cpp", "operators/src/b.hpp"),
            ("regression/src/a.cpp", "mktfhe/lent/b.hpp"),
            ("cli/a.cpp", "cli/support/b.hpp"),
            ("experiments/a.cpp", "regression/lent/b.hpp"),
        ]:
            with self.subTest(file=file, header=header):
                finished = check(file, header)
                self.assertEqual((finished.returncode, finished.stderr), (0, ""))
