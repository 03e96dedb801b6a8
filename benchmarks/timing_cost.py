"""Measure what `trace_seconds` costs a search: its readings of the clock, times the cost of one."""

import time
from unittest.mock import patch

from rcpsp_lab import load_dataset, solve
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.search.budget_tracker import BudgetTracker
from rcpsp_lab.support.clock import cpu_clock
from rcpsp_lab.support.terminal import show_table

READINGS = 100_000


def row(name: str, preset: str, schedules: int, reading_seconds: float) -> list[str]:
    """Return the readings of the clock in each search of a sample, and their share of its time."""
    instances = load_dataset(name, sample=12)
    readings = []
    with patch.object(BudgetTracker, "cpu_seconds", property(lambda _: readings.append(1) or 0)):
        results = [solve(each, preset, [f"budget.schedules={schedules}"]) for each in instances]
    share = len(readings) * reading_seconds / sum(result.cpu_seconds for result in results)
    return [name, preset, f"{schedules:,}", f"{len(readings) / len(results):.1f}", f"{share:.3%}"]


if __name__ == "__main__":
    began = time.process_time()
    for _ in range(READINGS):
        cpu_clock()
    seconds = (time.process_time() - began) / READINGS
    print(f"{cpu_name()}: a reading takes {1e6 * seconds:.1f} µs.")
    rows = [
        row(name, preset, schedules, seconds)
        for name in ("j30", "j120")
        for preset in ("bpga", "bpga_plus", "annealing")
        for schedules in (1000, 50_000)
    ]
    show_table(["set", "method", "schedules", "readings", "share of the time"], rows)
