"""Confidence intervals and paired tests. Each observation is an instance's mean over seeds."""

from typing import NamedTuple

import numpy as np
import scipy  # This defers the import of scipy.stats, which takes a second, to its first use.

SIGNIFICANCE_LEVEL = 0.05
MAX_EXACT = 28  # The randomisation test is exact for up to this many non-zero differences.


class Comparison(NamedTuple):
    """The result of a paired test between two methods. Lower values are better."""

    difference: float  # The mean of the first method's values minus the second's.
    low: float  # `low` and `high` bound the 95% confidence interval of the difference.
    high: float
    wins: int
    ties: int
    losses: int
    p_value: float
    corrected_p: float  # The p-value after Holm's correction for multiple tests.

    @property
    def is_significant(self) -> bool:
        return self.corrected_p < SIGNIFICANCE_LEVEL

    def reversed(self) -> "Comparison":
        """Return the same comparison with the two methods swapped."""
        difference, low, high = (0.0 - value for value in (self.difference, self.high, self.low))
        return self._replace(
            difference=difference, low=low, high=high, wins=self.losses, losses=self.wins
        )


class MeanRanks(NamedTuple):
    """The mean ranks of three or more methods, with their tests (Demšar 2006)."""

    mean_ranks: np.ndarray
    p_value: float  # The p-value of Friedman's test.
    critical_difference: float  # By Nemenyi's test, ranks further apart than this differ.

    @property
    def is_significant(self) -> bool:
        return self.p_value < SIGNIFICANCE_LEVEL


def interval(values: np.ndarray) -> tuple[float, float]:
    """Return Student's 95% confidence interval of the mean, or NaNs for fewer than two values."""
    if len(values) < 2:
        return np.nan, np.nan
    quantile = scipy.special.stdtrit(len(values) - 1, 1 - SIGNIFICANCE_LEVEL / 2)
    margin = quantile * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - margin), float(values.mean() + margin)


def p_value_of_mean(differences: np.ndarray) -> float:
    """Return the p-value of Fisher's two-sided randomisation test of a zero mean.

    It is the share of all sign patterns under which the mean is at least as far from 0. It is exact
    for up to MAX_EXACT differences, and the normal approximation beyond that. SciPy's test samples
    the patterns, which is slow and cannot reach the small p-values that Holm's correction needs.
    """
    sizes, total = np.sort(np.abs(differences[differences != 0])), abs(differences.sum()) - 1e-7
    if total <= 0:
        return 1.0
    if len(sizes) > MAX_EXACT:
        return float(2 * scipy.special.ndtr(-total / np.linalg.norm(sizes)))
    # Meet in the middle: enumerate each half, and count the pairs of sums that reach the total.
    one, other = _signed_sums(sizes[::2]), np.sort(_signed_sums(sizes[1::2]))
    as_high = len(other) - other.searchsorted(np.sort(total - one))
    return float(2 * as_high.sum() / 2 ** len(sizes))


def _signed_sums(sizes: np.ndarray) -> np.ndarray:
    """Return the sum of the values under each of the 2**n sign patterns."""
    sums = np.zeros(1)
    for size in sizes:
        sums = np.concatenate([sums - size, sums + size])
    return sums


def compare(first: np.ndarray, second: np.ndarray) -> Comparison:
    """Test the mean difference of paired values. Pairs with a NaN are left out."""
    differences = np.round(first - second, 9)  # Rounding noise must not count as a win.
    differences = differences[~np.isnan(differences)]
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    ties, p_value = len(differences) - wins - losses, p_value_of_mean(differences)
    mean = round(float(differences.mean()), 9) + 0.0 if len(differences) else np.nan
    return Comparison(mean, *interval(differences), wins, ties, losses, p_value, p_value)


def compare_all(pairs: list[tuple[np.ndarray, np.ndarray]], families: int = 1) -> list[Comparison]:
    """Test a family of pairs, with Holm's correction.

    The significance level is divided equally among `families` such families.
    """
    tests = [compare(*pair) for pair in pairs]
    corrected = (min(1.0, families * p) for p in holm([test.p_value for test in tests]))
    return [test._replace(corrected_p=p) for test, p in zip(tests, corrected, strict=True)]


def rank(methods: list[np.ndarray]) -> MeanRanks:
    """Rank methods on each instance, given one array of values per method, and test the ranks.

    Methods that tie share the mean of their ranks. NaN ranks last.
    """
    values = np.nan_to_num(np.round(methods, 9), nan=1e300)
    count, instances = values.shape
    p_value = scipy.stats.friedmanchisquare(*values).pvalue if np.ptp(values, axis=0).any() else 1.0
    quantile = scipy.stats.studentized_range.ppf(1 - SIGNIFICANCE_LEVEL, count, np.inf) / np.sqrt(2)
    difference = quantile * np.sqrt(count * (count + 1) / (6 * instances))
    return MeanRanks(
        scipy.stats.rankdata(values, axis=0).mean(axis=1), float(p_value), float(difference)
    )


def format_p_value(p_value: float, name: str = "") -> str:
    """Format a p-value as `0.021` or `<0.001`, or with a name as `p = 0.021` or `p < 0.001`."""
    sign, digits = ("<", "0.001") if p_value < 0.001 else ("=", f"{p_value:.3f}")
    return f"{name} {sign} {digits}" if name else f"{sign}{digits}".removeprefix("=")


def holm(p_values: list[float]) -> list[float]:
    """Return the p-values after Holm's step-down correction, which SciPy does not offer."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(scaled).clip(max=1)
    return list(map(float, adjusted))
