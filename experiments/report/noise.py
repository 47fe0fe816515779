"""How far the rows of exp_noise pin down the measured noise over the model's."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .intervals import Interval, of_deviation

Row = Mapping[str, Any]

# The presets whose ring keys are binary.
PAPER_PRESETS = ("paper", "table7")
# Such keys fix a quarter of a rotation's variance (docs/parameters.md). This is an estimate of
# the standard error that a deviation has from that.
BINARY_KEY_SPREAD = 0.08


def _worth(row: Row) -> float:
    """The independent samples, each under keys of its own, that would tell as much as the row.

    A ring key's length and a public key's error are N draws each, which no further sample under
    the same keys averages out.
    """
    of_keys = 2 / row["ring_degree"]
    if row["params"] in PAPER_PRESETS and row["stage"] == "rotation":
        of_keys += 2 * BINARY_KEY_SPREAD**2
    if row["stage"] in ("modulus switch", "selector") and row["keys"] == "collective":
        # Each of the n rounding errors meets the sum of all parties' key bits.
        of_keys += (1 - 1 / row["parties"]) / row["lwe_dimension"]
    samples = row.get("independent_samples", row["samples"])
    return float(1 / (1 / samples + of_keys / row["repetitions"]))


def over_model(rows: Sequence[Row], risk: float) -> Interval:
    """The ratio of one row, or the mean ratio of several that have keys of their own."""
    worth = sum(map(_worth, rows))
    squares = sum(_worth(row) * (row["measured"] / row["predicted"]) ** 2 for row in rows)
    return of_deviation(math.sqrt(squares / worth), worth, risk)
