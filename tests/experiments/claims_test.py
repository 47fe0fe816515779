"""Each rule can come out either way, and noise alone makes none come out false."""

import random
import unittest

from experiments.report import claims, noise, paper
from experiments.report.store import Results

NANDS = {"AND": 2, "OR": 3, "NOT": 1, "NAND": 1, "NOR": 4, "XOR": 4, "XNOR": 5}
MODES = ("multi", "collective", "joint")


def ideal_measurements():
    """Of a world in which every claim but the divider's is true."""
    gates = [
        {"gate": gate, "naive_bootstraps": nands, "native_bootstraps": int(gate != "NOT")}
        | {"naive_cpu_seconds": [nands] * 15, "native_cpu_seconds": [int(gate != "NOT")] * 15}
        for gate, nands in NANDS.items()
    ]
    operators = [
        {"operator": operator, "bits": k, "bootstraps": count(k), "depth": count(k)}
        for operator, (_, count) in paper.OPERATOR_GATES.items()
        for k in range(2, 9)
    ]
    plans = [
        {"method": method, "params": "paper", "parties": k}
        | {"training_bootstraps": 500, "evaluation_bootstraps": 900}
        for method in ("formula", "gd")
        for k in (2, 4, 8)
    ]
    parties = [
        {"params": params, "keys": keys, "parties": k, "extended_words": 1 + 1024 * k}
        | {"gate_transforms": 1500 * (1 if keys == "joint" else k), "keygen_transforms": 9000 * k}
        for params, keys in [("paper", "multi"), *(("std128", keys) for keys in MODES)]
        for k in (2, 4, 8)
    ]
    stages = [
        {"params": "std128", "keys": keys, "parties": k, "stage": stage, "ring_degree": 2048}
        | {"repetitions": 1, "samples": 1024, "predicted": 1, "measured": 1}
        for stage in ("key switch", "rotation")
        for keys in MODES
        for k in (2, 8)
    ]
    table7 = {"params": "table7", "stage": "rotation", "wrong_gates": 0, "samples": 10**7}
    descent = [{"iteration": i, "mse": 1 + 100 * 0.1**i, "least_squares_mse": 1} for i in range(11)]
    groups = {"gates": gates, "counts": operators + plans, "parties": parties}
    groups |= {"noise": [*stages, table7], "descent": descent}
    results = Results(folder=None, build=None, mode="full", names=[])
    results.records = [{"name": name, "rows": rows} for name, rows in groups.items()]
    return results


def verdict_on(words, results):
    (holds,) = (verdict.holds for verdict in claims.verdicts(results) if words in verdict.claim)
    return holds


def change(results, group, wanted, **values):
    """A value may be a function of the row."""
    for row in results.rows(group, **wanted):
        row.update({key: value(row) if callable(value) else value for key, value in values.items()})
    return results


def power(size, exponent):
    return lambda row: row[size] ** exponent


# The words of a claim, and a change to the measurements that makes it false.
FALSIFIED = [
    ("cost less than gates", "gates", {"gate": "AND"}, {"naive_bootstraps": 1}),
    ("as long as a NAND", "gates", {"gate": "XOR"}, {"native_cpu_seconds": [1.3] * 15}),
    ("proportional", "gates", {"gate": "NOR"}, {"naive_cpu_seconds": [2] * 15}),
    ("adder's cost", "counts", {"operator": "add"}, {"bootstraps": power("bits", 2)}),
    ("subtractor's cost", "counts", {"operator": "sub"}, {"bootstraps": 7}),
    ("multiplier's cost", "counts", {"operator": "mul"}, {"bootstraps": power("bits", 3)}),
    ("adder has", "counts", {"operator": "add", "bits": 3}, {"bootstraps": 16}),
    ("subtractor has", "counts", {"operator": "sub", "bits": 3}, {"bootstraps": 17}),
    ("multiplier has", "counts", {"operator": "mul", "bits": 2}, {"bootstraps": 15}),
    ("divider has", "counts", {"operator": "div", "bits": 8}, {"bootstraps": 639}),
    ("Table 7", "noise", {"params": "table7"}, {"wrong_gates": 1, "samples": 1024}),
    ("Key generation", "parties", {}, {"keygen_transforms": power("parties", 2)}),
    ("extension", "parties", {}, {"extended_words": power("parties", 2)}),
    ("formula", "counts", {"method": "formula"}, {"training_bootstraps": power("parties", 1)}),
    ("An iteration", "counts", {"method": "gd"}, {"training_bootstraps": power("parties", 1)}),
    ("Evaluation", "parties", {"params": "paper"}, {"gate_transforms": power("parties", 2)}),
    ("levels off", "descent", {"iteration": 9}, {"mse": 5}),
    ("converges", "descent", {}, {"least_squares_mse": 0.9}),
    ("Noise", "noise", {"params": "std128", "stage": "rotation"}, {"measured": 0.84}),
    ("Noise", "noise", {"keys": "joint", "parties": 8, "stage": "rotation"}, {"measured": 1.3}),
    ("multi-key", "parties", {"keys": "multi"}, {"gate_transforms": power("parties", 2)}),
    ("collective", "parties", {"keys": "collective"}, {"gate_transforms": power("parties", 2)}),
    ("joint", "parties", {"keys": "joint", "parties": 8}, {"gate_transforms": 1800}),
]

# And changes that leave too little to go by.
BLURRED = [
    ("as long as a NAND", "gates", {"gate": "OR"}, {"native_cpu_seconds": [1, 2, 2] * 5}),
    ("as long as a NAND", "gates", {}, {"native_cpu_seconds": [1] * 7}),
    ("proportional", "gates", {"gate": "AND"}, {"naive_cpu_seconds": [9] * 7}),
    ("Table 7", "noise", {"params": "table7"}, {"samples": 1024}),
    ("Noise", "noise", {"params": "std128"}, {"samples": 64}),
    ("Noise", "noise", {"params": "std128"}, {"independent_samples": 64}),
    ("Noise", "noise", {"params": "std128"}, {"measured": 1.09}),
    ("Evaluation", "parties", {"params": "paper"}, {"parties": 2}),
]


class VerdictTest(unittest.TestCase):
    def test_growth_tells_linear_from_quadratic(self):
        def verdicts(cost):
            points = [(k, cost(k)) for k in range(1, 9)]
            return [claims.growth("", kind, points).holds for kind in ("linearly", "quadratically")]

        self.assertEqual(verdicts(lambda k: 1 + 5 * k), [True, False])
        self.assertEqual(verdicts(lambda k: 6 * k * k - 5 * k), [False, True])
        self.assertEqual(verdicts(lambda k: 3), [False, False])
        self.assertEqual(verdicts(lambda k: k**3), [False, False])

    def test_each_claim_made_false_is_reported_as_false(self):
        for words, group, wanted, values in FALSIFIED:
            with self.subTest(words):
                results = ideal_measurements()
                self.assertIs(verdict_on(words, results), True)
                self.assertIs(verdict_on(words, change(results, group, wanted, **values)), False)

    def test_no_claim_goes_untried(self):
        tried = [case[0] for case in FALSIFIED] + ["divider's cost", "divider is faster"]
        for verdict in claims.verdicts(ideal_measurements()):
            self.assertTrue(any(words in verdict.claim for words in tried), verdict.claim)

    def test_noisy_or_few_samples_decide_nothing(self):
        for words, group, wanted, values in BLURRED:
            with self.subTest(words, **values):
                results = change(ideal_measurements(), group, wanted, **values)
                self.assertIsNone(verdict_on(words, results))

    def test_one_ratio_from_256_gates_needs_more_than_1_17_to_refute(self):
        for measured, holds in [(1.17, None), (1.4, False)]:
            results = ideal_measurements()
            row = {"stage": "counter", "samples": 256, "measured": measured}
            change(results, "noise", {"keys": "joint", "parties": 8, "stage": "rotation"}, **row)
            self.assertIs(verdict_on("Noise", results), holds)

    def test_the_divider_is_judged_where_one_core_and_many_agree(self):
        for words in ("divider's cost", "divider is faster"):
            results = ideal_measurements()
            self.assertIs(verdict_on(words, results), False)
            change(results, "counts", {"operator": "div"}, depth=power("bits", 1))
            self.assertIsNone(verdict_on(words, results))
            change(results, "counts", {"operator": "div"}, bootstraps=power("bits", 1))
            self.assertIs(verdict_on(words, results), True)

    def test_a_slow_spell_falls_on_both_sides_of_a_ratio(self):
        pace = [1] * 7 + [3] * 8
        results = change(ideal_measurements(), "gates", {}, native_cpu_seconds=pace)
        self.assertIs(verdict_on("as long as a NAND", results), True)

    def test_the_interval_of_a_collective_modulus_switch_covers_the_luck_of_the_keys(self):
        generator = random.Random(1)
        row = {"params": "std128", "keys": "collective", "parties": 8, "stage": "modulus switch"}
        row |= {"ring_degree": 2048, "lwe_dimension": 64, "repetitions": 1, "samples": 10**6}
        missed = 0
        for _ in range(1000):
            squares = sum((generator.getrandbits(8).bit_count() - 4) ** 2 for _ in range(64))
            ratio = noise.over_model([row | {"predicted": 128**0.5, "measured": squares**0.5}], 0.01)
            missed += not ratio.low <= 1 <= ratio.high
        self.assertIn(missed, range(1, 25))

    def test_sampling_alone_never_refutes_the_noise_model(self):
        generator = random.Random(1)
        for samples, expected in [(64, {None}), (1024, {True})]:

            def draw(_row):
                return (generator.gammavariate(samples / 2, 2) / samples) ** 0.5

            results = change(ideal_measurements(), "noise", {"params": "std128"}, samples=samples)
            seen = {
                claims.noise_follows_model(change(results, "noise", {}, measured=draw)).holds
                for _ in range(100)
            }
            self.assertEqual(seen, expected)
