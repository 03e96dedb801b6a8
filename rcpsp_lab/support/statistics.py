"""Intervals and paired tests. The unit is the instance: seeds are averaged first."""

from typing import NamedTuple

import numpy as np
import scipy  # which imports scipy.stats on first use: that takes a second

LEVEL = 0.05
RESAMPLES = 2000


class Comparison(NamedTuple):
    """Of one method with another, where lower is better."""

    difference: float
    low: float  # the ends of its 95% interval
    high: float
    wins: int
    ties: int
    losses: int
    p_value: float
    corrected_p: float  # for the other tests of its family

    @property
    def is_significant(self) -> bool:
        return self.corrected_p < LEVEL

    def reversed(self) -> "Comparison":
        """Of the other with the one."""
        difference, low, high = (0.0 - each for each in (self.difference, self.high, self.low))
        return self._replace(
            difference=difference, low=low, high=high, wins=self.losses, losses=self.wins
        )


class Ranking(NamedTuple):
    """Of three methods or more (Demšar 2006)."""

    mean_ranks: np.ndarray
    p_value: float  # of Friedman's test
    critical_difference: float  # of Nemenyi's: mean ranks that lie further apart differ

    @property
    def is_significant(self) -> bool:
        return self.p_value < LEVEL


def interval(values: np.ndarray) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean. One value has none."""
    if len(values) < 2:
        return np.nan, np.nan
    result = scipy.stats.bootstrap(
        (values,),
        np.mean,
        n_resamples=RESAMPLES,
        batch=200,
        confidence_level=1 - LEVEL,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    low, high = result.confidence_interval
    return float(low), float(high)


def compare(ours: np.ndarray, theirs: np.ndarray) -> Comparison:
    """Wilcoxon's two-sided signed-rank test. Ties are dropped, and all ties give p = 1."""
    differences = np.round(ours - theirs, 9)  # so that rounding noise neither wins nor ranks
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    p_value = scipy.stats.wilcoxon(differences[differences != 0]).pvalue if wins + losses else 1.0
    ties = len(differences) - wins - losses
    mean, p_value = float(differences.mean()), float(p_value)
    return Comparison(mean, *interval(differences), wins, ties, losses, p_value, p_value)


def compare_all(pairs: list[tuple[np.ndarray, np.ndarray]]) -> list[Comparison]:
    """A family of tests, with Holm's correction."""
    tests = [compare(*pair) for pair in pairs]
    corrected = holm([test.p_value for test in tests])
    return [test._replace(corrected_p=p) for test, p in zip(tests, corrected, strict=True)]


def rank(methods: list[np.ndarray]) -> Ranking:
    """Each has a value for each instance. Methods that tie share the mean of their ranks."""
    values = np.round(methods, 9)
    count, instances = values.shape
    p_value = scipy.stats.friedmanchisquare(*values).pvalue if np.ptp(values, axis=0).any() else 1.0
    quantile = scipy.stats.studentized_range.ppf(1 - LEVEL, count, np.inf) / np.sqrt(2)
    difference = quantile * np.sqrt(count * (count + 1) / (6 * instances))
    return Ranking(
        scipy.stats.rankdata(values, axis=0).mean(axis=1), float(p_value), float(difference)
    )


def spell_p(p_value: float, name: str = "") -> str:
    """As `0.021` or `<0.001`, and with a name as `p = 0.021` or `p < 0.001`."""
    sign, digits = ("<", "0.001") if p_value < 0.001 else ("=", f"{p_value:.3f}")
    return f"{name} {sign} {digits}" if name else f"{sign}{digits}".removeprefix("=")


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down correction, which SciPy does not offer."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(scaled).clip(max=1)
    return list(map(float, adjusted))
