import os
import re
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np

import mktfhe

ROOT = Path(__file__).resolve().parents[2]
INSECURE = "insecure-test"


class ModuleTest(unittest.TestCase):
    """Works in a scratch folder, and fails on any of our warnings that it does not expect."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        filters = warnings.catch_warnings()
        filters.__enter__()
        self.addCleanup(filters.__exit__, None, None, None)
        warnings.simplefilter("error", mktfhe.RidgeWarning)
        warnings.simplefilter("ignore", mktfhe.SecurityWarning)

    def refuses(self, kind, words):
        return self.assertRaisesRegex(kind, re.escape(words))

    def assert_close(self, found, wanted, tolerance=1e-3):
        np.testing.assert_allclose(found, wanted, rtol=tolerance, atol=tolerance / 10)


def least_squares(features, target, weights=None):
    """The intercept and the slopes."""
    design = np.column_stack([np.ones(len(target)), features]).astype(float)
    roots = np.ones(len(target)) if weights is None else np.sqrt(weights)
    return np.linalg.lstsq(design * roots[:, None], np.asarray(target) * roots, rcond=None)[0]
