"""Measure how the CPU time of `solve` under uncertain durations grows with a project's size.

Each time covers the search and the final scenarios, without compiling.
"""

import argparse
import time

from rcpsp_lab import Instance, generate, solve
from rcpsp_lab.support.terminal import show_table

POLICIES = {
    "resource-based (default)": [],
    "resource-based, no shortlist": ["solver.shortlist=0"],
    "activity-based": ["decoder=serial"],
}


def measured(instance: Instance, overrides: list[str]) -> tuple[float, float]:
    """Return the CPU seconds of one solve, and the expected makespan of its policy."""
    began = time.process_time()
    result = solve(instance, overrides=["durations=u1", *overrides])
    return time.process_time() - began, result.value


def main() -> None:
    """Print the times at one size and at ten times that size, and the ratio of the two."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--activities", type=int, default=240, help="of the smaller project")
    parser.add_argument("--budget", default="schedules=1000", help="such as cpu_seconds=1")
    parser.add_argument("--strengths", type=float, nargs="+", default=[0.1, 0.3])
    arguments = parser.parse_args()
    sizes = arguments.activities, 10 * arguments.activities
    rows = []
    for name, overrides in POLICIES.items():
        measured(generate(30), [*overrides, "budget.schedules=40"])  # to compile
        for strength in arguments.strengths:
            words = [*overrides, f"budget.{arguments.budget}"]
            (small, _), (large, value) = (
                measured(generate(size, resource_strength=strength), words) for size in sizes
            )
            rows.append(
                [
                    name,
                    strength,
                    f"{small:.2f}",
                    f"{large:.2f}",
                    f"{large / small:.1f}",
                    f"{value:.1f}",
                ]
            )
    seconds = [f"CPU s at {size:,}" for size in sizes]
    titles = ["policy", "resource strength", *seconds, "ratio", f"makespan at {sizes[1]:,}"]
    show_table(titles, rows)


if __name__ == "__main__":
    main()
