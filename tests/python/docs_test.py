"""Runs the Python of the README and of the manual, as it is written."""

import contextlib
import io
import re

from tests.python.support import ROOT, ModuleTest


class DocsTest(ModuleTest):
    def check(self, page):
        """Each comment `# prints: TEXT` must come true."""
        text = (ROOT / page).read_text(encoding="utf-8")
        code = "".join(re.findall(r"(?ms)^```python\n(.*?)^```", text))
        for name in ("datasets", "examples"):
            (self.folder / name).symlink_to(ROOT / name)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, page, "exec"), {})
        promised = re.findall(r"# prints: (.*)", code)
        self.assertTrue(promised)
        for line in promised:
            self.assertIn(line, printed.getvalue())

    def test_the_readme(self):
        self.check("README.md")

    def test_the_manual(self):
        self.check("docs/python.md")
