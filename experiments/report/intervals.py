"""Confidence intervals, and what they decide."""

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import NormalDist, median
from typing import NamedTuple

# The chance that an interval misses the truth, and that a verdict from intervals is wrong.
RISK = 0.01


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float

    def within(self, least: float, most: float) -> bool | None:
        """None if it spans either threshold."""
        if least <= self.low and self.high <= most:
            return True
        return False if self.high < least or most < self.low else None


# A quantity's interval at a given risk.
Estimate = Callable[[float], Interval]


def all_within(estimates: Iterable[Estimate], least: float, most: float) -> bool | None:
    """To refute, any one suffices, so they share the risk. To confirm, each must pass alone."""
    estimates = list(estimates)
    if any(at(RISK / len(estimates)).within(least, most) is False for at in estimates):
        return False
    return True if estimates and all(at(RISK).within(least, most) for at in estimates) else None


def _at_most(events: int, trials: int, chance: float) -> float:
    """The binomial distribution function."""
    return sum(
        math.exp(
            math.log(math.comb(trials, k))
            + k * math.log(chance)
            + (trials - k) * math.log1p(-chance)
        )
        for k in range(events + 1)
    )


def of_median(samples: Sequence[float], risk: float) -> Interval:
    """Between two order statistics, which assumes no distribution. Few samples bound nothing."""
    ordered = [-math.inf, *sorted(samples), math.inf]
    rank = 0
    while 2 * _at_most(rank, len(samples), 0.5) <= risk:
        rank += 1
    return Interval(median(samples), ordered[rank], ordered[-1 - rank])


def of_rate(events: int, trials: int, risk: float) -> Interval:
    """Clopper and Pearson's exact interval."""

    def chance_at(count: int, level: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if _at_most(count, trials, middle) > level else (low, middle)
        return low

    return Interval(
        events / trials, chance_at(events - 1, 1 - risk / 2), chance_at(events, risk / 2)
    )


def of_deviation(measured: float, samples: float, risk: float) -> Interval:
    """Of the root mean square of independent Gaussians, by Wilson and Hilferty's cube root of χ².

    Both sides take the wider one's factor, so that it also covers a ratio of two deviations.
    """
    spread = 2 / (9 * samples)
    root = 1 - spread + NormalDist().inv_cdf(risk / 2) * math.sqrt(spread)
    if root <= 0:
        return Interval(measured, 0, math.inf)
    return Interval(measured, measured * root**1.5, measured / root**1.5)
