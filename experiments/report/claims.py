"""The paper's claims, each with a rule that the measured rows pass or fail."""

import math
from functools import partial
from statistics import linear_regression
from typing import NamedTuple, Optional

from . import intervals, noise, paper
from .formats import show
from .intervals import RISK
from .store import distinct

# The exponents p of `time ~ size^p` that count as each kind of growth.
GROWTH = {"linearly": (0.7, 1.3), "quadratically": (1.6, 2.5)}
# At this rate of wrong gates, one job of 10,000 in a hundred fails.
WRONG_GATE_RATE = 1e-6
NOT_RECORDED = "The stored measurements lack what this needs: take them again, without KEEP=1."


class Verdict(NamedTuple):
    claim: str
    holds: Optional[bool]  # None when the rows cannot decide.
    evidence: str
    ours: bool = False


def _having(key, rows):
    return [row for row in rows if key in row]


def _show_interval(interval):
    return "{} ({} to {})".format(*map(show, map(float, interval)))


def _fit(points):
    """Fits the exponent to the larger half of the sizes, where fixed costs matter least."""
    points = sorted(points)
    points = points[-max(3, (len(points) + 1) // 2) :]
    logs = ([math.log(value) for value in values] for values in zip(*points))
    return linear_regression(*logs).slope, points[0][0], points[-1][0]


def growth(claim, kind, points, counted="The count", remark=""):
    if len({size for size, _ in points}) < 2:
        return Verdict(claim, None, "Needs at least two sizes." if points else NOT_RECORDED)
    exponent, first, last = _fit(points)
    least, most = GROWTH[kind]
    return Verdict(
        claim,
        least <= exponent <= most,
        f"{counted} grows with exponent {exponent:.2f} from {first} to {last}; "
        f"the rule is {least} to {most}. {remark}".strip(),
    )


def native_beats_naive(results):
    rows = [row for row in results.rows("gates") if row["gate"] != "NAND"]
    row = max(rows, key=lambda row: row["native_bootstraps"] / row["naive_bootstraps"])
    return Verdict(
        "Native gates cost less than gates made of NANDs",
        row["native_bootstraps"] < row["naive_bootstraps"],
        f"The least gain is {row['gate']}'s, with {row['native_bootstraps']} against "
        f"{row['naive_bootstraps']} bootstraps; the rule is fewer for every gate but NAND.",
    )


def _costs_a_nand_a_bootstrap(claim, way, results):
    rows = _having(f"{way}_cpu_seconds", results.rows("gates"))
    if not rows:
        return Verdict(claim, None, NOT_RECORDED)
    (nand,) = (row["native_cpu_seconds"] for row in rows if row["gate"] == "NAND")
    estimates = {
        row["gate"]: partial(
            intervals.of_median,
            [time / (count * one) for time, one in zip(row[f"{way}_cpu_seconds"], nand)],
        )
        for row in rows
        if (count := row[f"{way}_bootstraps"]) and row["gate"] != "NAND"
    }
    furthest = max(estimates, key=lambda gate: _reach(estimates[gate](RISK)))
    return Verdict(
        claim,
        intervals.all_within(estimates.values(), 0.8, 1.25),
        f"In {len(nand)} rounds, a bootstrap of {furthest}, which strays furthest, takes "
        f"{_show_interval(estimates[furthest](RISK))} times the CPU time of that round's NAND; "
        "the rule is 0.8 to 1.25.",
    )


def _reach(ratio):
    return max(ratio.high - 1, 1 - ratio.low)


def native_matches_nand(results):
    return _costs_a_nand_a_bootstrap("Each native gate takes as long as a NAND", "native", results)


def time_follows_bootstraps(results):
    claim = "Time is proportional to the bootstraps"
    verdict = _costs_a_nand_a_bootstrap(claim, "naive", results)
    return verdict._replace(evidence=f"On the gates made of NANDs. {verdict.evidence}")


def operator_growth(operator, kind, results):
    rows = results.rows("counts", operator=operator)
    claim = f"The {paper.OPERATOR_NAMES[operator]}'s cost grows {kind} with the bits"
    points = [(row["bits"], row["bootstraps"]) for row in rows]
    return growth(claim, kind, points, "The count of bootstraps")


def _on_any_cores(one_core, many_cores):
    """Bootstraps decide the time on one core, and depth on unlimited ones."""
    holds = one_core.holds if one_core.holds is many_cores.holds else None
    return Verdict(one_core.claim, holds, f"{one_core.evidence} {many_cores.evidence}")


def divider_growth(results):
    points = [(row["bits"], row["depth"]) for row in results.rows("counts", operator="div")]
    return _on_any_cores(
        operator_growth("div", "linearly", results),
        growth("", "linearly", points, "The depth, which is the time on unlimited cores,"),
    )


def _widest(results, operator):
    return max(results.rows("counts", operator=operator), key=lambda row: row["bits"])


def gate_count(operator, results):
    formula, gates = paper.OPERATOR_GATES[operator]
    rows = results.rows("counts", operator=operator)
    wrong = [row for row in rows if row["bootstraps"] != gates(row["bits"])]
    example = wrong[-1] if wrong else rows[-1]
    return Verdict(
        f"The {paper.OPERATOR_NAMES[operator]} has {formula} gates",
        not wrong,
        f"Equal at {len(rows) - len(wrong)} of {len(rows)} widths; at {example['bits']} bits it "
        f"has {example['bootstraps']} against {gates(example['bits'])}.",
    )


def divider_beats_multiplier(results):
    claim = "A divider is faster than a multiplier"
    divider, multiplier = _widest(results, "div"), _widest(results, "mul")

    def by(key, words):
        evidence = f"{words} {divider[key]} against {multiplier[key]}."
        return Verdict(claim, divider[key] < multiplier[key], evidence)

    return _on_any_cores(
        by("bootstraps", f"At {divider['bits']} bits its bootstraps are"),
        by("depth", "Its depth, which is the time on unlimited cores, is"),
    )


def printed_parameters_work(results):
    claim = "Table 7's parameters compute correctly"
    rows = results.rows("noise", params="table7", stage="rotation")
    if not rows:
        return Verdict(claim, None, "Needs a run of the preset table7.")
    wrong, gates = (sum(row[key] for row in rows) for key in ("wrong_gates", "samples"))
    rate = intervals.of_rate(wrong, gates, RISK)
    return Verdict(
        claim,
        rate.within(0, WRONG_GATE_RATE),
        f"{wrong} of {gates} gates were wrong, a rate of {_show_interval(rate)}; the rule is "
        f"{WRONG_GATE_RATE:g} or less, at which 99 of 100 jobs of 10,000 gates are right.",
    )


def _by_parties(key, results, params, keys="multi"):
    rows = _having(key, results.rows("parties", params=params, keys=keys))
    return {row["parties"]: row[key] for row in rows}


def keygen_growth(results):
    """The paper holds its parameters fixed, which the preset paper cannot."""
    params = results.rows("parties", keys="collective")[0]["params"]
    widening = _by_parties("keygen_transforms", results, "paper").items()
    return growth(
        "Key generation grows linearly with the parties",
        "linearly",
        _by_parties("keygen_transforms", results, params).items(),
        f"With fixed parameters ({params}, multi keys), the count of transforms",
        f"The preset paper also widens its gadget, and has {_fit(widening)[0]:.2f}."
        if len(widening) > 1
        else "",
    )


def extension_growth(results):
    params = results.rows("counts", method="formula")[0]["params"]
    return growth(
        "Ciphertext extension grows linearly with the parties",
        "linearly",
        _by_parties("extended_words", results, params).items(),
        "The length of one extended bit, in words,",
    )


def linear_in_parties(method, step, stage, results):
    rows = results.rows("counts", method=method)
    bootstraps = {row["parties"]: row[f"{stage}_bootstraps"] for row in rows}
    gate = _by_parties("gate_transforms", results, rows[0]["params"])
    return growth(
        f"{step} grows linearly with the parties",
        "linearly",
        [(size, count * gate[size]) for size, count in bootstraps.items() if size in gate],
        "After the sums, the count of transforms (bootstraps times those of one gate)",
        f"The bootstraps alone have {_fit(bootstraps.items())[0]:.2f}: "
        "the rest is the cost of a gate under more keys, with the gadget that they need.",
    )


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
    """One set of keys can refute it. To confirm it takes the mean of several, as the model is."""
    claim = "Noise is within 10% of the model"
    rows = [row for row in results.rows("noise") if row["params"] not in noise.PAPER_PRESETS]
    if not rows:
        return Verdict(claim, None, "Needs a run of another preset than the paper's.")
    means = {
        f"{stage}, over all sets of keys": [row for row in rows if row["stage"] == stage]
        for stage in distinct(rows, "stage")
    }
    singles = {
        f"{row['stage']}, with {row['keys']} keys and {row['parties']} parties": [row]
        for row in rows
    }

    def judge(groups):
        estimates = [partial(noise.over_model, group) for group in groups.values()]
        return intervals.all_within(estimates, 0.9, 1.1)

    def off(ratio):
        return max(ratio.low - 1, 1 - ratio.high)

    refuted = judge(means | singles) is False
    groups, distance = (means | singles, off) if refuted else (means, _reach)
    ratios = {name: noise.over_model(group, RISK) for name, group in groups.items()}
    furthest = max(ratios, key=lambda name: distance(ratios[name]))
    return Verdict(
        claim,
        False if refuted else judge(means) or None,
        f"The furthest is {furthest}, at {_show_interval(ratios[furthest])} times the model. The "
        f"rule is 0.9 to 1.1 for the mean of each of {len(means)} stages and flooding ratios, "
        f"and that none of the {len(rows)} single measurements is surely outside. "
        "The paper's presets are left out.",
    )


def stays_level(claim, points):
    if len(points) < 2:
        return Verdict(claim, None, "Needs at least two sizes." if points else NOT_RECORDED)
    (fewest, least), (most, greatest) = min(points), max(points)
    return Verdict(
        claim,
        greatest <= 1.15 * least,
        f"{most} parties take {greatest / least:.2f} times the transforms of {fewest}; "
        "the rule is 1.15 or less.",
    )


def gate_growth(keys, results):
    params = results.rows("parties", keys="joint" if keys == "joint" else "collective")[0]["params"]
    points = _by_parties("gate_transforms", results, params, keys).items()
    if keys == "joint":
        return stays_level("A joint gate does not grow with the parties", points)
    claim = "A collective gate grows linearly with the parties"
    if keys == "multi":
        claim = "A multi-key gate grows linearly with the parties"
    return growth(claim, "linearly", points, f"On {params}, the count of transforms")


CLAIMS = [
    native_beats_naive,
    native_matches_nand,
    time_follows_bootstraps,
    partial(operator_growth, "add", "linearly"),
    partial(operator_growth, "sub", "linearly"),
    partial(operator_growth, "mul", "quadratically"),
    divider_growth,
    *(partial(gate_count, operator) for operator in ("add", "sub", "mul", "div")),
    divider_beats_multiplier,
    printed_parameters_work,
    keygen_growth,
    extension_growth,
    partial(linear_in_parties, "formula", "Training by the formula", "training"),
    partial(linear_in_parties, "gd", "An iteration of descent", "training"),
    partial(linear_in_parties, "formula", "Evaluation", "evaluation"),
    descent_levels_off,
    descent_converges,
]
OUR_CLAIMS = [
    noise_follows_model,
    *(partial(gate_growth, keys) for keys in ("multi", "collective", "joint")),
]


def verdicts(results):
    """On the paper's claims, and then on the noise and on how one gate's cost grows."""
    yield from (claim(results) for claim in CLAIMS)
    yield from (claim(results)._replace(ours=True) for claim in OUR_CLAIMS)
