"""The two methods that follow a rule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.parts.decoders import Parallel, Serial
from rcpsp_lab.methods.genetic.parts.improvements import ForwardBackward, NoImprovement
from rcpsp_lab.methods.rules.compiled import parallel_lists
from rcpsp_lab.methods.rules.priorities import DynamicRule, Rule, Step, WorstCaseSlack
from rcpsp_lab.methods.rules.stepwise import stepwise_list
from rcpsp_lab.methods.sampling import sample_lists
from rcpsp_lab.search import arguments
from rcpsp_lab.search.core import Search
from rcpsp_lab.search.method import SingleMode
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.own_code import is_own, require_methods

SCHEMES: dict[type, str] = {Serial: "serial", Parallel: "parallel"}
SAMPLES_AT_ONCE = 20
LARGEST_PRIORITY = 1e300  # so that sums of regrets stay finite


@dataclass(frozen=True)
class _ByRule(SingleMode):
    """A rule's choices are noted as a list, from which `search.decode` gives just that schedule.

    Choosing and decoding are the same pass, and it is counted once.
    """

    rule: Rule
    decoder: object
    improvement: object

    @property
    def name(self) -> str:
        return type(self.rule).__name__

    @property
    def uses_budget(self) -> bool:
        return False

    @property
    def has_own_code(self) -> bool:
        return is_own(self.rule)

    def cannot_take(self, extension: str) -> str | None:
        if isinstance(self.rule, WorstCaseSlack):
            return "it is defined only for the classic problem; choose another rule"
        return super().cannot_take(extension)

    def misfits(self) -> dict[str, str]:
        reasons = {}
        if type(self.decoder) not in SCHEMES:
            reasons["decoder"] = "a rule works within the serial or the parallel scheme"
        elif isinstance(self.rule, WorstCaseSlack) and not isinstance(self.decoder, Parallel):
            reasons["decoder"] = "the worst-case slack is defined only within the parallel scheme"
        if type(self.improvement) not in (NoImprovement, ForwardBackward):
            reasons["improvement"] = "it works on chromosomes, and a rule has none"
        return reasons

    def _schedule(self, search: Search, lists: ArrayLike) -> None:
        made = search.decode(lists, SCHEMES[type(self.decoder)])
        if isinstance(self.improvement, ForwardBackward):
            search.justify(made.start)

    def _lists(self, search: Search, at_random: bool) -> Iterator[ArrayLike]:
        """Without end, the choices of one pass or of a few."""
        project, rule, scheme = search.project, self.rule, SCHEMES[type(self.decoder)]
        if isinstance(rule, DynamicRule):
            yield from _stepwise(search, scheme, at_random, partial(_priority_at, rule, project))
            return
        priority = _checked(rule, rule.priority(project), len(project))
        if at_random and scheme == "parallel" and not project.network.is_classic:
            yield from _stepwise(search, scheme, at_random, lambda step: priority[step.candidates])
        urgency = -priority
        resources = (project.demands, project.capacities)
        count = SAMPLES_AT_ONCE if at_random else 1
        worst_case = isinstance(rule, WorstCaseSlack)
        while True:
            if not (at_random or worst_case):
                yield np.argsort(-urgency, kind="stable")
            elif scheme == "serial":
                yield sample_lists(search.stream, project.network, urgency, count)
            else:
                yield parallel_lists(
                    search.stream, project.network, resources, urgency, worst_case, at_random, count
                )


@dataclass(frozen=True)
class PriorityRule(_ByRule):
    """One pass, in which the lowest priority goes first, and of equals the lower number."""

    def run(self, search: Search) -> None:
        self._schedule(search, next(self._lists(search, at_random=False)))


@dataclass(frozen=True)
class Sampling(_ByRule):
    """Regret-biased sampling (Kolisch 1996): each step draws a candidate in proportion to one
    plus its lead over the candidate of the worst priority.
    """

    def run(self, search: Search) -> None:
        for lists in self._lists(search, at_random=True):
            self._schedule(search, lists)


def require_rule(value: Any) -> None:
    if isinstance(value, DynamicRule):
        require_methods(value, [("priority_at", ("project", "step"))])
    else:
        require_methods(value, [("priority", ("project",))])


def _stepwise(
    search: Search, scheme: str, at_random: bool, priorities: Callable[[Step], np.ndarray]
) -> Iterator[ArrayLike]:
    def choose(step: Step) -> int:
        values = priorities(step)
        return _by_regret(search, values) if at_random else int(values.argmin())

    while True:
        yield stepwise_list(search.project, scheme, choose)


def _priority_at(rule: DynamicRule, project: Project, step: Step) -> np.ndarray:
    return _checked(rule, rule.priority_at(project, step), len(step.candidates))


def _checked(rule: Rule, priorities: ArrayLike, count: int) -> np.ndarray:
    what = f"the priorities of {type(rule).__name__}"
    values = arguments.as_numbers(priorities, what).astype(np.float64)
    if values.shape != (count,):
        whom = "candidate" if isinstance(rule, DynamicRule) else "activity"
        raise InputError(
            f"{what} must be {count}, one for each {whom}, not of shape {values.shape}"
        )
    if not (np.abs(values) < LARGEST_PRIORITY).all():
        raise InputError(f"{what} must be finite")
    return values


def _by_regret(search: Search, priorities: np.ndarray) -> int:
    wheel = np.cumsum(priorities.max() - priorities + 1)
    return int(wheel.searchsorted(search.rng.random() * wheel[-1]))
