"""Intervals against the values of statistical tables."""

import math
import unittest

from experiments.report import intervals


class IntervalTest(unittest.TestCase):
    def test_median_takes_the_ranks_of_the_sign_test(self):
        self.assertEqual(intervals.of_median(range(1, 21), 0.05), (10.5, 6, 15))
        self.assertEqual(intervals.of_median(range(1, 21), 0.01), (10.5, 4, 17))
        self.assertEqual(intervals.of_median(range(1, 9), 0.01), (4.5, 1, 8))
        self.assertEqual(intervals.of_median(range(1, 8), 0.01), (4, -math.inf, math.inf))

    def test_rate_is_clopper_and_pearsons(self):
        for events, low, high in [(0, 0, 0.3085), (1, 0.0025, 0.4450), (10, 0.6915, 1)]:
            rate = intervals.of_rate(events, 10, 0.05)
            self.assertEqual((round(rate.low, 4), round(rate.high, 4)), (low, high))

    def test_deviation_covers_the_chi_squared_interval(self):
        # χ² with 100 degrees of freedom lies from 67.33 to 140.17 in 99% of draws.
        deviation = intervals.of_deviation(1, 100, 0.01)
        self.assertAlmostEqual(deviation.high, math.sqrt(100 / 67.33), places=3)
        self.assertTrue(0.8 < deviation.low < math.sqrt(100 / 140.17))
        self.assertEqual(intervals.of_deviation(1, 1, 0.01), (1, 0, math.inf))

    def test_among_many_one_must_stray_further_to_refute(self):
        def estimate(measured):
            return lambda risk: intervals.of_deviation(measured, 1000, risk)

        self.assertIs(intervals.all_within([estimate(1.18)], 0.9, 1.1), False)
        self.assertIsNone(intervals.all_within([estimate(1.18)] + [estimate(1)] * 99, 0.9, 1.1))
        self.assertIs(intervals.all_within([estimate(1)] * 100, 0.9, 1.1), True)
