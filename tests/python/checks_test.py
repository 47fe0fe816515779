"""scikit-learn's own checks of an estimator."""

import unittest
import warnings

from sklearn.utils import estimator_checks

import mktfhe
from tests.python.support import ModuleTest


def checks_of(estimator):
    if hasattr(estimator_checks, "estimator_checks_generator"):  # from scikit-learn 1.6
        return estimator_checks.estimator_checks_generator(estimator)
    return estimator_checks.check_estimator(estimator, generate_only=True)


class ChecksTest(ModuleTest):
    def check(self, estimator):
        # Many of their data sets are separable or collinear.
        warnings.simplefilter("ignore", mktfhe.RidgeWarning)
        passed = 0
        for instance, check in checks_of(estimator):
            with self.subTest(getattr(check, "func", check).__name__):
                try:
                    check(instance)
                    passed += 1
                except unittest.SkipTest:
                    pass
        self.assertGreater(passed, 40)
        estimator_checks.check_dataframe_column_names_consistency("ours", estimator)

    def test_linear(self):
        self.check(mktfhe.LinearRegression(clear=True, ridge="auto"))

    def test_logistic(self):
        self.check(mktfhe.LogisticRegression(clear=True, ridge="auto"))
