"""Intervals and paired tests. The unit is the instance: seeds are averaged first."""

from typing import NamedTuple

import numpy as np
import scipy  # which imports scipy.stats on first use: that takes a second

LEVEL = 0.05
MAX_EXACT = 28  # differences, of which all patterns of signs are counted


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


class MeanRanks(NamedTuple):
    """Of three methods or more (Demšar 2006)."""

    mean_ranks: np.ndarray
    p_value: float  # of Friedman's test
    critical_difference: float  # of Nemenyi's: mean ranks that lie further apart differ

    @property
    def is_significant(self) -> bool:
        return self.p_value < LEVEL


def interval(values: np.ndarray) -> tuple[float, float]:
    """Student's 95% interval of the mean. One value has none."""
    if len(values) < 2:
        return np.nan, np.nan
    quantile = scipy.special.stdtrit(len(values) - 1, 1 - LEVEL / 2)
    margin = quantile * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - margin), float(values.mean() + margin)


def p_value_of_mean(differences: np.ndarray) -> float:
    """Fisher's two-sided randomisation test: the share of all patterns of signs under which the
    mean is as far from 0. It is exact for a few differences, and for more it is the normal limit.

    SciPy's draws the patterns, which is slow and cannot reach the small values that Holm needs.
    """
    sizes, total = np.sort(np.abs(differences[differences != 0])), abs(differences.sum()) - 1e-7
    if total <= 0:
        return 1.0
    if len(sizes) > MAX_EXACT:
        return float(2 * scipy.special.ndtr(-total / np.linalg.norm(sizes)))
    one, other = _signed_sums(sizes[::2]), np.sort(_signed_sums(sizes[1::2]))
    as_high = len(other) - other.searchsorted(np.sort(total - one))
    return float(2 * as_high.sum() / 2 ** len(sizes))


def _signed_sums(sizes: np.ndarray) -> np.ndarray:
    sums = np.zeros(1)
    for size in sizes:
        sums = np.concatenate([sums - size, sums + size])
    return sums


def compare(ours: np.ndarray, theirs: np.ndarray) -> Comparison:
    """The mean difference, and a test of just that. A pair with a NaN is left out."""
    differences = np.round(ours - theirs, 9)  # so that rounding noise does not win
    differences = differences[~np.isnan(differences)]
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    ties, p_value = len(differences) - wins - losses, p_value_of_mean(differences)
    mean = round(float(differences.mean()), 9) + 0.0 if len(differences) else np.nan
    return Comparison(mean, *interval(differences), wins, ties, losses, p_value, p_value)


def compare_all(pairs: list[tuple[np.ndarray, np.ndarray]], families: int = 1) -> list[Comparison]:
    """A family of tests, with Holm's correction. So many `families` share the level equally."""
    tests = [compare(*pair) for pair in pairs]
    corrected = (min(1.0, families * p) for p in holm([test.p_value for test in tests]))
    return [test._replace(corrected_p=p) for test, p in zip(tests, corrected, strict=True)]


def rank(methods: list[np.ndarray]) -> MeanRanks:
    """Each has a value for each instance. Methods that tie share the mean of their ranks.

    NaN ranks last.
    """
    values = np.nan_to_num(np.round(methods, 9), nan=1e300)
    count, instances = values.shape
    p_value = scipy.stats.friedmanchisquare(*values).pvalue if np.ptp(values, axis=0).any() else 1.0
    quantile = scipy.stats.studentized_range.ppf(1 - LEVEL, count, np.inf) / np.sqrt(2)
    difference = quantile * np.sqrt(count * (count + 1) / (6 * instances))
    return MeanRanks(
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
