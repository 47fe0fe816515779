"""Runs of `mktfhe regress FILE --target COLUMN ... --json` on the files of datasets/."""

import csv
from pathlib import Path


class Fit:
    def __init__(self, record):
        command = record["command"]
        (self.row,) = record["rows"]
        self.path = Path(command[command.index("regress") + 1])
        self.name = self.path.stem
        self.target = command[command.index("--target") + 1]
        self.features = [term for term in self.row["coefficients"] if term != "intercept"]
        encrypted = self.row["encrypted"]
        self.evaluation = (
            f"encrypted, {self.row['params']}" if encrypted else "clear, not encrypted"
        )
        self.seconds = record["seconds"] if encrypted else None

    def error(self, term):
        """Relative to Eigen's coefficient, unless that is zero."""
        exact = self.row["reference"][term]
        return abs(self.row["coefficients"][term] - exact) / (abs(exact) or 1)

    def predict(self, model, cells):
        """`model` is "coefficients" or "reference"."""
        terms = self.row[model]
        return terms["intercept"] + sum(terms[name] * float(cells[name]) for name in self.features)

    def observations(self):
        with self.path.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))


def fits_of(results):
    return [Fit(record) for record in results.group("dataset")]
