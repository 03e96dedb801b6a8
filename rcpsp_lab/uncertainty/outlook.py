"""The risk analysis of a policy: when the project ends, and which activities decide that."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.forward_pass import Plan
from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.uncertainty.policies import Policy

PERCENTILES = (50, 80, 95)


class Outlook(NamedTuple):
    """The distribution of a policy's makespan, and the criticality index of each activity.

    Both are taken over the final scenarios.
    """

    ends: np.ndarray  # the makespan in each scenario
    criticality: dict[str, float]  # by id, the share of scenarios in which it is critical

    @classmethod
    def of(cls, policy: Policy, scenarios: Callable[[Project], np.ndarray]) -> "Outlook":
        """Simulate the policy on the rows of durations that `scenarios` returns for its project."""
        durations = scenarios(project := policy.simulator.project)
        start = policy.simulator.starts(policy.numbered, durations)
        plan = Plan.of(project, plans_ahead=False)
        is_in_order = policy.scheme == "serial"
        shares = _criticality(plan, start, durations, is_in_order).round(6).tolist()
        return cls((start + durations).max(axis=1), dict(zip(project.ids, shares, strict=True)))

    @property
    def percentiles(self) -> dict[int, float]:
        """The makespan at each of the PERCENTILES."""
        return dict(zip(PERCENTILES, np.percentile(self.ends, PERCENTILES).tolist(), strict=True))

    def chance(self, deadline: float) -> float:
        """Return the probability that the project ends by the deadline."""
        return float((self.ends <= deadline).mean())


@kernel
def _criticality(
    plan: Plan, starts: np.ndarray, durations: np.ndarray, is_in_order: bool
) -> np.ndarray:
    """Return for each activity the share of scenarios in which it is critical.

    An activity is critical if it finishes last, or if a critical one had to wait for it.
    """
    count, n = starts.shape
    total = np.zeros(n)
    stack = np.empty(n, np.int64)
    for row in range(count):
        start = starts[row]
        finish = start + durations[row]
        is_critical = finish == finish.max()
        size = 0
        for j in range(n):
            # Push j without a branch: it stays on the stack only if it is critical.
            stack[size] = j
            size += is_critical[j]
        while size:
            size -= 1
            later = stack[size]
            for j in range(n):
                if not is_critical[j] and _waited_for(plan, start, finish, later, j, is_in_order):
                    is_critical[j] = True
                    stack[size] = j
                    size = size + 1
        total += is_critical
    return total / count


@inline
def _waited_for(
    plan: Plan, start: np.ndarray, finish: np.ndarray, later: int, j: int, is_in_order: bool
) -> bool:
    """Return whether the activity `later` waited for j, because of a link or a shared resource.

    Under an activity-based policy (`is_in_order`) the two need not share a resource, since an
    activity also waits for whatever holds up an earlier one in the list.
    """
    # The links from j's start begin at `first[2 * j]`, and those from its finish follow.
    for link in range(plan.first[2 * j], plan.first[2 * j + 2]):
        time = start[j] if link < plan.first[2 * j + 1] else finish[j]
        if plan.successor[link] == later and time + plan.lag[link] == start[later]:
            return True
    if finish[j] != start[later] or finish[j] == start[j]:
        return False
    shares_resource = is_in_order
    for k in range(len(plan.capacity)):
        shares_resource |= plan.share[j, k] * plan.share[later, k] > 0
    return shares_resource
