"""Read a table of results over CPU time, from its columns `trace` and `trace_seconds`."""

import math

import numpy as np
import pandas as pd

from rcpsp_lab.lab.measures import references
from rcpsp_lab.lab.running.results import deviation
from rcpsp_lab.search.curves import STEPS

MILLISECONDS = 1000  # in a second
RESOLUTION = 1e-6  # Times are stored in whole multiples of this many seconds.


def has_times(table: pd.DataFrame) -> bool:
    """Return whether the table has improvements, and the time of each of them."""
    improvements = table["trace"].map(len)
    return bool(improvements.any() and (table["trace_seconds"].map(len) == improvements).all())


def time_span(table: pd.DataFrame) -> tuple[float, float]:
    """Return the seconds by which every solved task has a schedule, and every task has ended."""
    first = max(seconds[0] for seconds in table["trace_seconds"] if len(seconds))
    return float(first), float(table["cpu_seconds"].max())


def values_after(table: pd.DataFrame, seconds: np.ndarray) -> np.ndarray:
    """Return each row's best value after each of these CPU times, or NaN if it has none yet."""
    return np.array(
        [
            np.append(np.nan, trace[:, 1])[times.searchsorted(seconds, side="right")]
            for trace, times in zip(table["trace"], table["trace_seconds"], strict=True)
        ]
    )


def curves(table: pd.DataFrame) -> pd.DataFrame:
    """Return the mean deviation from each reference, indexed by whole CPU milliseconds."""
    if not has_times(table):
        return pd.DataFrame()
    steps = _milliseconds(*time_span(table))
    values = values_after(table, steps / MILLISECONDS)
    means = {n: np.nanmean(deviation(table, n, values), axis=0) for n in references(table)}
    return pd.DataFrame(means, index=steps)


def metric_curves(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the curves over CPU time by their names in MLflow, whose steps are whole numbers.

    They are the mean deviations, and the share of the tasks that are at the best-known makespan.
    """
    deviations = curves(table)
    named = {f"curve_{reference}_by_cpu_ms": curve for reference, curve in deviations.items()}
    if "best_known" in deviations:
        known = table[table["best_known"].notna()]
        steps = _milliseconds(0, table["cpu_seconds"].max())
        values = values_after(known, steps / MILLISECONDS)
        reached = values <= known[["best_known"]].to_numpy(float)
        named["curve_share_best_known_by_cpu_ms"] = pd.Series(reached.mean(axis=0), steps)
    return named


def _milliseconds(first: float, last: float) -> np.ndarray:
    """Return the steps that all runs share between these seconds, and then the last millisecond."""
    end = math.floor(last * MILLISECONDS) + 1
    return np.array([*(step for step in STEPS if first <= step / MILLISECONDS and step < end), end])
