"""A stochastic gradient search for a scheduling policy under uncertain durations."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import NonNegativeInt, TypeAdapter

from rcpsp_lab.decoding.dispatching.formulas import FeatureTables, parse
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.parts.improvements import NoImprovement
from rcpsp_lab.methods.rules.passes import SCHEMES, ByRule
from rcpsp_lab.methods.rules.priorities import policy_of
from rcpsp_lab.problem.features import POLICY_FEATURES, Features
from rcpsp_lab.search.search import Search
from rcpsp_lab.search.simulating import SimulatingSearch
from rcpsp_lab.support.parameters import Count, Factor
from rcpsp_lab.uncertainty.policies import Priorities

MAX_RECENT_COSTS = 400  # the number of earlier costs from which a quantile is estimated
MAX_WITHOUT_SHORTLIST = 300  # activities
# An activity that moves up a list holds back all that it passes, so longer lists get less noise.
MAX_LIST_WITH_FULL_NOISE = 120


@dataclass(frozen=True)
class PolicySearch(ByRule):
    """Tunes an offset to each activity's priority under a rule, by stochastic gradient descent.

    Each step draws `pairs` scenarios, and a vector of Gaussian noise for each. It simulates the
    offsets plus and minus the noise (antithetic sampling). It then moves along the noise by `step`
    times the gain, divided by the gain's running root mean square. The step size falls to 0 over
    the budget. `noise` is given in units of the spread of the priorities.

    In a project of more than 300 activities, a dynamic rule rates only a `shortlist` of the most
    urgent activities at each decision. With 0 it rates all that fit.
    """

    improvement: object = field(default_factory=NoImprovement)
    noise: float = 1.0
    step: float = 0.035
    pairs: int = 10
    shortlist: int = 4

    needs_uncertain_durations = True

    def __post_init__(self) -> None:
        TypeAdapter(tuple[Factor, Factor, Count, NonNegativeInt]).validate_python(
            (self.noise, self.step, self.pairs, self.shortlist)
        )

    @property
    def uses_budget(self) -> bool:
        return True

    @property
    def supported_features(self) -> Features:
        return POLICY_FEATURES

    def run(self, search: Search) -> None:
        assert isinstance(search, SimulatingSearch)
        policy = policy_of(self.rule, search.project, "parallel")
        if search.activities > MAX_WITHOUT_SHORTLIST and parse(policy.formula).is_dynamic:
            policy = policy._replace(shortlist=min(self.shortlist, search.activities))
        search.adopt(policy)
        if SCHEMES[type(self.decoder)] == "serial":  # a list works best sorted by start times
            planned = search.project.durations[None]
            search.costs(policy, planned)
            policy = Priorities("serial", search.simulator.starts(policy, planned)[0])
            search.adopt(policy)
        deviation = self.noise * _spread(policy, search.project)
        if policy.scheme == "serial":
            deviation *= min(1, (MAX_LIST_WITH_FULL_NOISE / search.activities) ** 2)
        recent, mean_square = np.empty(0), 0.0
        while True:
            noise = search.rng.normal(0, deviation, (self.pairs, search.activities))
            trials = policy._replace(offsets=policy.offsets + np.vstack([noise, -noise]))
            costs = search.costs(trials, np.tile(search.scenarios(self.pairs), (2, 1)))
            search.log(f"current_{search.objective.cost_name}", costs.mean())
            if (quantile := search.objective.quantile) is not None:
                recent = np.concatenate([costs, recent[:MAX_RECENT_COSTS]])
                costs = _above_quantile(costs, recent, quantile)
            gains = costs[self.pairs :] - costs[: self.pairs]
            total = gains @ gains
            mean_square = 0.95 * mean_square + 0.05 * total / self.pairs if mean_square else total
            if mean_square:
                move = self.step * (1 - search.progress) / mean_square**0.5 * (gains @ noise)
                policy = policy._replace(offsets=policy.offsets + move)
                search.adopt(policy)


def _spread(policy: Priorities, project: Project) -> float:
    """Estimate the standard deviation of priorities among activities that start close together."""
    priorities = FeatureTables(project).static_priorities(parse(policy.formula))
    in_time = (priorities + policy.offsets)[project.earliest_start.argsort(kind="stable")]
    return float(np.linalg.norm(np.diff(in_time)) / (2 * len(project)) ** 0.5) or 1


def _above_quantile(costs: np.ndarray, recent: np.ndarray, quantile: float) -> np.ndarray:
    """Return a smooth indicator, from -1 to 1, of whether each cost is above the recent quantile.

    Making such costs rarer lowers the quantile.
    """
    return np.tanh((costs - np.quantile(recent, quantile)) / (2 * recent.std() or 1))
