"""An objective under uncertain durations: its mean over scenarios, or a quantile of it."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.objectives.due_dates import Tardiness
from rcpsp_lab.objectives.makespan import LeastMakespan
from rcpsp_lab.objectives.project_delay import ProjectDelay
from rcpsp_lab.problem.features import Feature, Features
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.user_code import is_user_code
from rcpsp_lab.uncertainty.distributions import Distribution, Fixed
from rcpsp_lab.uncertainty.outlook import CriticalCounts, Outlook
from rcpsp_lab.uncertainty.policies import Priorities, Simulator, as_durations, require_no_foresight

FINAL_SCENARIOS = 1000
STARTS_PER_BATCH = 200_000  # final scenarios × activities, between two reports of progress

_listener = ContextVar[Callable[[int], None]]("listener", default=lambda done: None)


@contextmanager
def when_evaluating(listener: Callable[[int], None]) -> Iterator[None]:
    """Within the block, tell the listener now and then how many final scenarios are done."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class Estimate(NamedTuple):
    """A statistic of the costs in a sample of scenarios, with its standard error."""

    value: float
    standard_error: float


@dataclass(eq=False)
class Uncertain(Objective):
    """The mean or a quantile of the `inner` objective, over scenarios from a distribution.

    A single schedule has the value that the inner objective gives it. The deadline does not
    constrain a policy. It only asks for the probability of meeting it.
    """

    inner: Objective
    distribution: Distribution

    def __post_init__(self) -> None:
        self.name, self.is_makespan = self.inner.name, self.inner.is_makespan
        self.deadline, self.quantile = self.inner.deadline, self.inner.quantile
        self.has_user_code = is_user_code(self.distribution)

    @property
    def features(self) -> Features:
        return self.inner.features | {Feature.UNCERTAIN_DURATIONS}

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        return self.inner.value(project, schedules)

    def bound(self, project: Project) -> float | None:
        return self.inner.bound(project)

    def least_cost(self, project: Project) -> float:
        return -math.inf  # In a lucky sample, a policy can beat any bound.

    def require_support(self, instance: Instance) -> None:
        """Refuse a project that no policy can schedule, whichever method looks for one."""
        with at(f"{instance.name} cannot have uncertain durations"):
            require_no_foresight(instance)

    def project_of(self, instance: Instance) -> Project:
        self.require_support(instance)
        project = Project.of(instance, whole=True, keeps_running=True)
        with at(instance.name):
            self.scenarios(project, np.random.default_rng(0), 2)
            if not self.is_makespan:
                self.reference_value(project)
        return project

    def scenarios(self, project: Project, rng: np.random.Generator, count: int) -> np.ndarray:
        """Draw `count` rows of durations. Those of a user's distribution are checked."""
        drawn = self.distribution.sample(project, rng, count)
        if not self.has_user_code:
            return drawn
        with at(f"{type(self.distribution).__name__}.sample"):
            return as_durations(drawn, project, count)

    def final_scenarios(self, project: Project) -> np.ndarray:
        """Return the test scenarios of a policy, which are the same for every method and seed."""
        digest = hashlib.sha256(f"final {project.instance.constraints_digest}".encode()).digest()
        return self.scenarios(project, np.random.default_rng(list(digest)), FINAL_SCENARIOS)

    def costs(self, simulator: Simulator, policy: Priorities, durations: np.ndarray) -> np.ndarray:
        """Simulate the policy, and return its cost in each scenario."""
        start = simulator.starts(policy, durations)
        return self._costs_of(simulator, simulator.finishes(start, durations))

    def evaluate(self, simulator: Simulator, policy: Priorities) -> tuple[Estimate, Outlook]:
        """Simulate the final scenarios, and return the policy's value and its risk analysis."""
        project = simulator.project
        scenarios = self.final_scenarios(project)
        critical = CriticalCounts(project, is_in_order=policy.scheme == "serial")
        batch = max(1, STARTS_PER_BATCH // len(project))
        costs, ends = [], []
        for first in range(0, len(scenarios), batch):
            _listener.get()(first)
            durations = scenarios[first : first + batch]
            start = simulator.starts(policy, durations)
            finish = simulator.finishes(start, durations)
            costs.append(self._costs_of(simulator, finish))
            ends.append(finish.max(axis=1))
            critical.add(start, finish)
        shares = (critical.counts / len(scenarios)).round(6).tolist()
        times, criticality = np.concatenate(ends), dict(zip(project.ids, shares, strict=True))
        outlook = Outlook(project.instance.project_time(times), criticality, times)
        return self.estimate(np.concatenate(costs)), outlook

    def _costs_of(self, simulator: Simulator, finish: np.ndarray) -> np.ndarray:
        project = simulator.project
        return self.inner.whole_value(project, Schedules.finishing_at(project, finish))

    def estimate(self, costs: np.ndarray) -> Estimate:
        """Return the mean or the quantile of the costs, with its standard error.

        A quantile's error is half the range of the costs whose ranks are within one standard
        deviation of its rank.
        """
        if (share := self.quantile) is None:
            return Estimate(float(costs.mean()), float(costs.std(ddof=1) / len(costs) ** 0.5))
        spread = (share * (1 - share) / len(costs)) ** 0.5
        low, value, high = np.quantile(
            costs, np.clip([share - spread, share, share + spread], 0, 1)
        )
        return Estimate(float(value), float(high - low) / 2)


def require_stated_durations(instances: Iterable[Instance]) -> None:
    """Refuse instances that have only three-point estimates, unless `durations=` was given.

    The caller checks the latter. Otherwise the most likely estimate would be used in silence.
    """
    if estimated := [instance.name for instance in instances if instance.is_estimated]:
        raise InputError(
            f"{estimated[0]} has three estimates in place of durations. Give durations=pert to "
            "use all three, or durations=fixed for the most likely ones, rounded up"
        )


def under(objective: Objective, distribution: Distribution) -> Objective:
    """Return the objective under this distribution of durations, or itself if they are fixed."""
    if isinstance(distribution, Fixed):
        if objective.quantile is not None:
            raise InputError("objective.quantile has no effect on fixed durations; give durations=")
        return objective
    if type(objective) not in (LeastMakespan, Tardiness, ProjectDelay):
        raise InputError(
            f"objective={objective.name} cannot have uncertain durations: a policy never waits on "
            "purpose, and holds no deadline. Take makespan, tardiness or project_delay"
        )
    return Uncertain(objective, distribution)
