"""The stub states the extension as it is, and whatever is public has a docstring."""

import ast
import inspect
import re
import unittest

import mktfhe
from mktfhe import _core
from tests.python.support import ROOT


def stated(body, prefix=""):
    """Each function's parameters."""
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from stated(node.body, f"{node.name}.")
        elif isinstance(node, ast.FunctionDef):
            yield prefix + node.name, [argument.arg for argument in node.args.args]


def bound(scope, prefix=""):
    """pybind11 starts a docstring with the signature."""
    for name in vars(scope):
        value = getattr(scope, name)
        if inspect.isclass(value) and not name.startswith("_"):
            yield from bound(value, f"{name}.")
        elif (not name.startswith("_") or name == "__init__") and callable(value):
            if value.__doc__.startswith(f"{name}("):
                yield prefix + name, re.findall(r"(\w+): ", value.__doc__.partition("\n")[0])


class StubsTest(unittest.TestCase):
    def test_the_stub_has_the_functions_and_parameters_of_the_extension(self):
        stub = ast.parse((ROOT / "python/mktfhe/_core.pyi").read_text(encoding="utf-8"))
        self.assertEqual(dict(stated(stub.body)), dict(bound(_core)))

    def test_every_kind_of_error_has_its_class(self):
        header = (ROOT / "base/include/mktfhe/error.hpp").read_text(encoding="utf-8")
        kinds = re.findall(r"(?s)class (\w+) : public Error.*?ErrorKind::(\w+)", header)
        self.assertIn(("DataError", "data"), kinds)
        for name, kind in kinds:
            self.assertTrue(issubclass(getattr(mktfhe, name), mktfhe.Error), name)
            self.assertEqual(getattr(mktfhe, name).kind, kind)

    def test_what_is_public_has_a_docstring(self):
        for name in mktfhe.__all__:
            value = getattr(mktfhe, name)
            self.assertTrue(value.__doc__, name)
            for member in vars(value):
                found = getattr(value, member)
                if not member.startswith("_") and (callable(found) or isinstance(found, property)):
                    self.assertTrue(found.__doc__, f"{name}.{member}")
