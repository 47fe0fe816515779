"""The made-up birds of three parties, and what R's `lm` and `glm` would say of them."""

import csv
import math
import shutil

from tests.cli.support import ROOT, StudyTest

PARTIES = ("north", "south", "west")
FILES = "north.csv south.csv west.csv"
FOLDER = ROOT / "examples/birds"
BIRDS = [row for party in PARTIES
         for row in csv.DictReader((FOLDER / f"{party}.csv").read_text("utf-8").splitlines())]


def cell(row, name):
    """Of a column of the model, such as "wing" or "species[tern]"."""
    column, _, level = name.rstrip("]").partition("[")
    return 1.0 if name == "intercept" else float(row[column] == level if level else row[column])


def dot(first, second):
    return math.fsum(a * b for a, b in zip(first, second))


def inverse(matrix):
    size = len(matrix)
    rows = [[*row, *(float(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    for i in range(size):
        rows[i] = [value / rows[i][i] for value in rows[i]]
        for j in set(range(size)) - {i}:
            rows[j] = [a - rows[j][i] * b for a, b in zip(rows[j], rows[i])]
    return [row[size:] for row in rows]


def mean_of(family, eta):
    if family == "binomial":
        return 1 / (1 + math.exp(-eta))
    return math.exp(eta) if family == "poisson" else eta


def terms_of(family, target, eta):
    """A row's loss, and half its first derivative, negated, and its second."""
    mean = mean_of(family, eta)
    if family == "binomial":
        return -2 * math.log(mean if target else 1 - mean), target - mean, mean * (1 - mean)
    if family == "poisson":
        surprise = target * math.log(target / mean) if target else 0
        return 2 * (surprise - target + mean), target - mean, mean
    if family == "svm":
        hinge = max(0, 1 - (2 * target - 1) * eta)
        return hinge**2, (2 * target - 1) * hinge, float(hinge > 0)
    return (target - eta) ** 2, target - eta, 1


def two_sided_t(statistic, freedom):
    """With t = sqrt(freedom) * tan(angle), the density is a power of the angle's cosine."""
    def tail(start, steps=2000):
        width = (math.pi / 2 - start) / steps
        angles = (start + (i + 0.5) * width for i in range(steps))
        return width * sum(math.cos(angle) ** (freedom - 1) for angle in angles)
    return tail(math.atan(abs(statistic) / math.sqrt(freedom))) / tail(0)


class Fit:
    """Newton's method in floating point. Its numbers are listed in the order of `names`."""

    def __init__(self, family, target, features, rows=BIRDS, weights="intercept", ridge=0,
                 steps=40):
        self.family, self.target, self.weights = family, target, weights
        self.names = ["intercept", *features]
        size = len(self.names)
        penalties = [0] + [ridge] * (size - 1)
        columns = [[cell(row, name) for row in rows] for name in self.names]
        self.coefficients = [0.0] * size
        for _ in range(steps):
            _, residuals, curvatures = zip(*map(self.terms, rows))
            covariance = inverse(
                [[dot(map(float.__mul__, a, b), curvatures) + (i == j) * penalties[i]
                  for j, b in enumerate(columns)] for i, a in enumerate(columns)])
            gradient = [dot(column, residuals) - penalty * value
                        for column, penalty, value in zip(columns, penalties, self.coefficients)]
            self.coefficients = [value + dot(row, gradient)
                                 for value, row in zip(self.coefficients, covariance)]
        self.freedom = sum(cell(row, weights) > 0 for row in rows) - size
        scale = self.loss(rows) / self.freedom if family == "gaussian" else 1
        self.errors = [math.sqrt(scale * covariance[i][i]) for i in range(size)]
        self.statistics = [value / error for value, error in zip(self.coefficients, self.errors)]
        self.p_values = [two_sided_t(s, self.freedom) if family == "gaussian"
                         else math.erfc(abs(s) / math.sqrt(2)) for s in self.statistics]

    def eta(self, row):
        return dot(self.coefficients, (cell(row, name) for name in self.names))

    def terms(self, row):
        return [cell(row, self.weights) * term
                for term in terms_of(self.family, cell(row, self.target), self.eta(row))]

    def loss(self, rows):
        return sum(self.terms(row)[0] for row in rows)

    def predict(self, row):
        return mean_of(self.family, self.eta(row))


class BirdTest(StudyTest):
    """The scratch folder has the parties' files, and three birds in new.csv."""

    NEW = [{"species": species, "sex": sex, "wing": wing, "mass": mass, "eggs": eggs}
           for species, sex, wing, mass, eggs in (("auk", "male", 192, 3900, 1),
                                                  ("tern", "female", 190, 3500, 0),
                                                  ("gannet", "female", 215, 4700, 4))]

    def setUp(self):
        super().setUp()
        shutil.copytree(FOLDER, self.folder, dirs_exist_ok=True)
        self.write("new.csv", ",".join(self.NEW[0]), [row.values() for row in self.NEW])

    def assert_fit(self, result, fit):
        self.assertEqual((result["family"], list(result["coefficients"])), (fit.family, fit.names))
        for name, exact, error in zip(fit.names, fit.coefficients, fit.errors):
            found = result["coefficients"][name]
            self.assertAlmostEqual(found, exact, delta=max(1e-4 * abs(exact), 1e-3 * error))

    def assert_table(self, result, fit):
        self.assert_fit(result, fit)
        self.assertEqual(list(result["standard_errors"]), fit.names)
        for found, exact in zip(result["standard_errors"].values(), fit.errors):
            self.assertAlmostEqual(found / exact, 1, delta=1e-3)
        self.assert_close(list(result["p_values"].values()), fit.p_values, 2e-3)
        self.assertEqual(result["training"]["degrees_of_freedom"], fit.freedom)

    def assert_predictions(self, result, fit):
        self.assert_close([p["value"] for p in result["predictions"]],
                          list(map(fit.predict, self.NEW)))
