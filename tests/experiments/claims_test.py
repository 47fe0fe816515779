"""Each rule can come out either way."""

import unittest

from experiments.report import claims
from experiments.report.store import Results


def results_of(group, rows):
    results = Results(folder=None, build=None, mode="full", names=[])
    results.records = [{"name": group, "rows": rows}]
    return results


class VerdictTest(unittest.TestCase):
    def test_growth_tells_linear_from_quadratic(self):
        def verdicts(cost):
            points = [(k, cost(k)) for k in range(1, 9)]
            return [claims.growth("", kind, points).holds for kind in ("linearly", "quadratically")]

        self.assertEqual(verdicts(lambda k: 1 + 5 * k), [True, False])
        self.assertEqual(verdicts(lambda k: 6 * k * k - 5 * k), [False, True])
        self.assertEqual(verdicts(lambda k: 3), [False, False])
        self.assertEqual(verdicts(lambda k: k**3), [False, False])

    def test_one_size_decides_nothing(self):
        self.assertIsNone(claims.growth("", "linearly", [(2, 1.0)]).holds)

    def test_one_slow_native_gate_fails_both_claims(self):
        for seconds, holds in [(1.0, True), (2.0, False)]:
            rows = [
                {"gate": "NAND", "native_bootstraps": 1, "native_seconds": 1, "naive_seconds": 1},
                {
                    "gate": "AND",
                    "native_bootstraps": 1,
                    "native_seconds": seconds,
                    "naive_seconds": 2,
                },
            ]
            self.assertIs(claims.native_beats_naive(results_of("gates", rows)).holds, holds)
            self.assertIs(claims.native_matches_nand(results_of("gates", rows)).holds, holds)

    def test_counts_and_times_of_operators(self):
        for bootstraps, holds in [(14, True), (15, False)]:
            rows = [
                {"operator": "mul", "bits": 2, "bootstraps": bootstraps, "seconds": 14.5},
                {"operator": "div", "bits": 2, "seconds": bootstraps},
            ]
            results = results_of("operator", rows)
            self.assertIs(claims.gate_count("mul", results).holds, holds)
            self.assertIs(claims.divider_beats_multiplier(results).holds, holds)

    def test_parameters_need_many_right_gates(self):
        for wrong, samples, holds in [(0, 1000, True), (1, 1000, False), (0, 10, None)]:
            row = {
                "params": "table7",
                "stage": "rotation",
                "wrong_gates": wrong,
                "samples": samples,
            }
            self.assertIs(claims.printed_parameters_work(results_of("noise", [row])).holds, holds)

    def test_descent_can_level_off_without_converging(self):
        def verdicts(loss):
            rows = [{"iteration": i, "mse": loss(i), "least_squares_mse": 1} for i in range(11)]
            results = results_of("descent", rows)
            return claims.descent_levels_off(results).holds, claims.descent_converges(results).holds

        self.assertEqual(verdicts(lambda i: 1 + 100 * 0.1**i), (True, True))
        self.assertEqual(verdicts(lambda i: 2 + 100 * 0.1**i), (True, False))
        self.assertEqual(verdicts(lambda i: 100 - i), (False, False))

    def test_noise_needs_many_samples_near_the_model(self):
        row = {"params": "std128", "keys": "joint", "parties": 8, "stage": "sum", "predicted": 1}
        for measured, samples, holds in [
            (1.09, 1024, True),
            (1.11, 1024, False),
            (0.89, 1024, False),
            (1, 64, None),
        ]:
            rows = [{**row, "measured": value, "samples": samples} for value in (1, measured)]
            self.assertIs(claims.noise_follows_model(results_of("noise", rows)).holds, holds)

    def test_a_joint_gate_stays_level(self):
        for points, holds in [
            ([(2, 5), (32, 5.5)], True),
            ([(2, 5), (32, 6)], False),
            ([(2, 5)], None),
        ]:
            self.assertIs(claims.stays_level("", points).holds, holds)
