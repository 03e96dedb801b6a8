"""What a planner wants to know of a policy: when it ends, and what that hangs on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.forward_pass import Plan
from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.uncertainty.policies import Policy

PERCENTILES = (50, 80, 95)


class Outlook(NamedTuple):
    """Over the final scenarios."""

    ends: np.ndarray  # the makespan in each
    criticality: dict[str, float]  # by id, the share of them in which it is critical

    @classmethod
    def of(cls, policy: Policy, scenarios: Callable[[Project], np.ndarray]) -> "Outlook":
        durations = scenarios(project := policy.simulator.project)
        start = policy.simulator.starts(policy.numbered, durations)
        plan, is_in_order = Plan.of(project, plans_ahead=False), policy.scheme == "serial"
        shares = _criticality(plan, start, durations, is_in_order).round(6).tolist()
        return cls((start + durations).max(axis=1), dict(zip(project.ids, shares, strict=True)))

    @property
    def percentiles(self) -> dict[int, float]:
        return dict(zip(PERCENTILES, np.percentile(self.ends, PERCENTILES).tolist(), strict=True))

    def chance(self, deadline: float) -> float:
        """Of ending by then."""
        return float((self.ends <= deadline).mean())


@kernel
def _criticality(
    plan: Plan, starts: np.ndarray, durations: np.ndarray, is_in_order: bool
) -> np.ndarray:
    """An activity is critical if it ends last, or a critical one had to wait for it."""
    count, n = starts.shape
    total, chain = np.zeros(n), np.empty(n, np.int64)
    for row in range(count):
        start = starts[row]
        finish = start + durations[row]
        is_critical, size = finish == finish.max(), 0
        for j in range(n):
            chain[size] = j
            size += is_critical[j]
        while size:
            size -= 1
            later = chain[size]
            for j in range(n):
                if not is_critical[j] and _waited_for(plan, start, finish, later, j, is_in_order):
                    is_critical[j], chain[size], size = True, j, size + 1
        total += is_critical
    return total / count


@inline
def _waited_for(
    plan: Plan, start: np.ndarray, finish: np.ndarray, later: int, j: int, is_in_order: bool
) -> bool:
    """By a link, or for a resource. In a list it may also wait for whatever holds up another."""
    for link in range(plan.first[2 * j], plan.first[2 * j + 2]):
        time = start[j] if link < plan.first[2 * j + 1] else finish[j]
        if plan.successor[link] == later and time + plan.lag[link] == start[later]:
            return True
    if finish[j] != start[later] or finish[j] == start[j]:
        return False
    shares_one = is_in_order
    for k in range(len(plan.capacity)):
        shares_one |= plan.share[j, k] * plan.share[later, k] > 0
    return shares_one
