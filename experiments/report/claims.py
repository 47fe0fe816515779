"""The paper's claims, each with a rule that the measured rows pass or fail."""

import math
from functools import partial
from statistics import linear_regression
from typing import NamedTuple, Optional

from . import paper
from .formats import show
from .store import distinct

# The exponents p of `time ~ size^p` that count as each kind of growth.
GROWTH = {"linearly": (0.7, 1.3), "quadratically": (1.6, 2.5)}


class Verdict(NamedTuple):
    claim: str
    holds: Optional[bool]  # None when the rows cannot decide.
    evidence: str


def growth(claim, kind, points):
    """Fits the exponent to the larger half of the sizes, where fixed costs matter least."""
    points = sorted(points)
    points = points[-max(3, (len(points) + 1) // 2) :]
    if len({size for size, _ in points}) < 2:
        return Verdict(claim, None, "Needs at least two sizes.")
    logs = ([math.log(value) for value in values] for values in zip(*points))
    exponent = linear_regression(*logs).slope
    least, most = GROWTH[kind]
    return Verdict(
        claim,
        least <= exponent <= most,
        f"Time grows with exponent {exponent:.2f} from {points[0][0]} to {points[-1][0]}; "
        f"the rule is {least} to {most}.",
    )


def native_beats_naive(results):
    rows = [row for row in results.rows("gates") if row["gate"] != "NAND"]
    gain, gate = min((row["naive_seconds"] / row["native_seconds"], row["gate"]) for row in rows)
    return Verdict(
        "Native gates are faster than gates made of NANDs",
        gain >= 1.25,
        f"The least gain is {gain:.2f} times, for {gate}; the rule is 1.25 or more.",
    )


def native_matches_nand(results):
    (nand,) = results.rows("gates", gate="NAND")
    rows = results.rows("gates", native_bootstraps=1)
    ratio = max(row["native_seconds"] for row in rows) / nand["native_seconds"]
    return Verdict(
        "Each native gate costs as much as a NAND",
        ratio <= 1.25,
        f"The slowest takes {ratio:.2f} times a NAND; the rule is 1.25 or less.",
    )


def operator_growth(operator, kind, results):
    points = [(row["bits"], row["seconds"]) for row in results.rows("operator", operator=operator)]
    claim = f"The {paper.OPERATOR_NAMES[operator]}'s time grows {kind} with the bits"
    return growth(claim, kind, points)


def _widest(results, operator):
    return max(results.rows("operator", operator=operator), key=lambda row: row["bits"])


def gate_count(operator, results):
    formula, gates = paper.OPERATOR_GATES[operator]
    rows = results.rows("operator", operator=operator)
    wrong = [row for row in rows if row["bootstraps"] != gates(row["bits"])]
    example = wrong[-1] if wrong else rows[-1]
    return Verdict(
        f"The {paper.OPERATOR_NAMES[operator]} has {formula} gates",
        not wrong,
        f"Equal at {len(rows) - len(wrong)} of {len(rows)} widths; at {example['bits']} bits it "
        f"has {example['bootstraps']} against {gates(example['bits'])}.",
    )


def divider_beats_multiplier(results):
    claim = "A divider is faster than a multiplier of the same width"
    divider, multiplier = _widest(results, "div"), _widest(results, "mul")
    if divider["bits"] != multiplier["bits"]:
        return Verdict(claim, None, "Their greatest widths differ.")
    return Verdict(
        claim,
        divider["seconds"] < multiplier["seconds"],
        f"At {divider['bits']} bits they take {show(divider['seconds'])} s and "
        f"{show(multiplier['seconds'])} s.",
    )


def printed_parameters_work(results):
    claim = "Table 7's parameters compute correctly"
    rows = results.rows("noise", params="table7", stage="rotation")
    wrong, gates = (sum(row[key] for row in rows) for key in ("wrong_gates", "samples"))
    # A handful of right gates would show nothing about circuits of hundreds.
    holds = False if wrong else True if gates >= 1000 else None
    return Verdict(claim, holds, f"{wrong} of {gates} gates were wrong; the rule is 0 of 1,000.")


def linear_in_parties(method, step, keys, results):
    rows = results.rows("regression", method=method)
    points = [(row["parties"], sum(row[f"{key}_seconds"] for key in keys)) for row in rows]
    return growth(f"{step} grows linearly with the parties", "linearly", points)


def descent_levels_off(results):
    claim = "Descent's loss levels off within 10 iterations"
    loss = {row["iteration"]: row["mse"] for row in results.rows("descent")}
    if not {0, 9, 10} <= loss.keys():
        return Verdict(claim, None, "Needs 10 iterations.")
    fall, last = loss[0] - loss[10], abs(loss[9] - loss[10])
    return Verdict(
        claim,
        last < 0.01 * fall,
        f"It falls by {show(fall)} in all and moves by {show(last)} in the tenth; "
        "the rule is under 1% of the fall.",
    )


def descent_converges(results):
    claim = "Descent converges to least squares within 10 iterations"
    rows = results.rows("descent", iteration=10)
    if not rows:
        return Verdict(claim, None, "Needs 10 iterations.")
    loss, least = rows[0]["mse"], rows[0]["least_squares_mse"]
    return Verdict(
        claim,
        loss <= 1.05 * least,
        f"On this data the loss is {show(loss)} and the least is {show(least)}; "
        "the rule is within 5%.",
    )


def noise_follows_model(results):
    claim = "Each stage's noise, and each flooding ratio, is within 10% of the model"
    rows = [row for row in results.rows("noise") if row["params"] not in ("paper", "table7")]
    if not rows or min(row["samples"] for row in rows) < 1000:
        return Verdict(claim, None, "Needs 1,000 samples of each.")
    worst = max(rows, key=lambda row: abs(row["measured"] / row["predicted"] - 1))
    ratio = worst["measured"] / worst["predicted"]
    return Verdict(
        claim,
        abs(ratio - 1) <= 0.1,
        f"The furthest is {worst['stage']}, with {worst['keys']} keys and {worst['parties']} "
        f"parties, at {ratio:.2f} times the model.",
    )


def stays_level(claim, points):
    if len(points) < 2:
        return Verdict(claim, None, "Needs at least two sizes.")
    (fewest, least), (most, greatest) = min(points), max(points)
    return Verdict(
        claim,
        greatest <= 1.15 * least,
        f"{most} parties take {greatest / least:.2f} times as long as {fewest}; "
        "the rule is 1.15 or less.",
    )


CLAIMS = [
    native_beats_naive,
    native_matches_nand,
    partial(operator_growth, "add", "linearly"),
    partial(operator_growth, "sub", "linearly"),
    partial(operator_growth, "mul", "quadratically"),
    partial(operator_growth, "div", "linearly"),
    *(partial(gate_count, operator) for operator in ("add", "sub", "mul", "div")),
    divider_beats_multiplier,
    printed_parameters_work,
    partial(linear_in_parties, "formula", "Key generation", ["keygen"]),
    partial(linear_in_parties, "formula", "Ciphertext extension", ["extension"]),
    partial(linear_in_parties, "formula", "Training by the formula", ["sums", "training"]),
    partial(linear_in_parties, "gd", "An iteration of descent", ["training"]),
    partial(linear_in_parties, "formula", "Evaluation", ["evaluation"]),
    descent_levels_off,
    descent_converges,
]


def verdicts(results):
    """On the paper's claims, and then on the noise and on how one gate's cost grows."""
    yield from (claim(results) for claim in CLAIMS)
    yield noise_follows_model(results)
    for params in distinct(results.rows("parties"), "params"):
        for keys in distinct(results.rows("parties", params=params), "keys"):
            rows = results.rows("parties", params=params, keys=keys)
            points = [(row["parties"], row["amortized_ms"]) for row in rows]
            setting = f"with the parties ({params}, {keys} keys)"
            if keys == "joint":
                yield stays_level(f"One gate does not grow {setting}", points)
            else:
                yield growth(f"One gate grows linearly {setting}", "linearly", points)
