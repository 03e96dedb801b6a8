"""Finds the value of a project with one more unit of each resource."""

from collections.abc import Callable
from dataclasses import replace

from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.executors.closest import as_result
from rcpsp_lab.lab.planning.least_moves import LeastMoves
from rcpsp_lab.problem.baseline import Baseline
from rcpsp_lab.problem.extra_unit import resources_that_may_matter, with_extra_unit
from rcpsp_lab.problem.feasibility import check
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.search.failure import SearchFailed
from rcpsp_lab.search.result import Result
from rcpsp_lab.search.solver import TOLERANCE, Callback, for_planning, solve, with_schedule

MAX_BUDGETS = 4  # All searches together get at most so many times the budget of the first.
Values = dict[str, float | None]  # by resource; None if no schedule meets the deadlines


class WhatIf:
    """The searches with one more unit. Each begins from the answer, so none ends worse than it.

    A search may be luckier than the first one, whatever the extra unit does. So each schedule that
    looks better is also tried without that unit, and becomes the answer if it is still better.

    Attributes:
        answer: The best result without an extra unit, or None while no schedule is on time.
        values: The best value found with each extra unit.
    """

    def __init__(
        self,
        instance: Instance,
        config: Config,
        outcome: Result | SearchFailed,
        callback: Callback,
    ) -> None:
        self._instance, self._config, self._callback = instance, config, callback
        self._objective, self._outcome = config.objective, outcome
        self._budget = config.settings.budget
        # A default deadline depends on the capacities, and values under two of them do not compare.
        self._deadline = self._objective.project_of(instance).stated_deadline
        self.answer = outcome if isinstance(outcome, Result) else None
        self.values: Values = {}

    def run(self, announce: Callable[[str, int, int], None], is_halted: Callable[[], bool]) -> None:
        """Search for each resource that may matter. A halt leaves the others out of `values`."""
        instance = self._instance
        searched = resources_that_may_matter(instance)
        self.values = {
            name: None for name in (*instance.resources, *instance.budgets) if name not in searched
        }
        self._budget = self._budget.times(min(1, MAX_BUDGETS / (len(searched) + 1)))
        for done, name in enumerate(searched):
            announce(name, done, len(searched))
            value = self._value_with(name)
            if is_halted():
                return
            self.values[name] = value
        if self.answer and self.answer.gap and any(map(self._is_gain, self.values.values())):
            control = self._search(instance, self._config.settings.seed + 1)
            if control is not None:
                self._offer(control.schedule)

    def _value_with(self, resource: str) -> float | None:
        """Search with one more unit of a resource, and see whether its result needs that unit."""
        result = self._search(with_extra_unit(self._instance, resource), self._config.settings.seed)
        if result is None or not self._is_gain(result.value):
            return None
        if self.answer is None or self.answer.gap:
            self._try_without_the_unit(result.schedule)
        return result.value

    def _search(self, instance: Instance, seed: int) -> Result | None:
        """Return the result of a search from the answer, or None if no schedule is on time."""
        config, objective = self._config, self._objective
        outcome = self.answer or self._outcome
        first = outcome.schedule if isinstance(outcome, Result) else outcome.closest
        try:
            result = solve(
                instance,
                config.solver,
                self._budget,
                seed,
                config.settings.patience,
                self._callback,
                objective,
                warm_starts=[replace(first, instance=instance)],
                deadline=self._deadline,
            )
        except SearchFailed:
            return None
        return for_planning(result, objective) if self._is_gain(result.value) else result

    def _try_without_the_unit(self, schedule: Schedule) -> None:
        """Offer the schedule itself, and a serial pass in its order, as the answer."""
        states = schedule.states
        start = {id_: time for id_, time in schedule.start.items() if id_ not in states}
        order = Baseline(start, dict(schedule.mode), {}, (), {})
        problem = LeastMoves.of(self._instance, self._objective, order, self._deadline)
        for candidate in problem.first_schedules():
            if not check(candidate, self._deadline):
                self._offer(candidate)

    def _offer(self, schedule: Schedule) -> None:
        """Make a feasible schedule the answer if it is better."""
        outcome = self.answer or self._outcome
        if isinstance(outcome, Result):
            result = with_schedule(outcome, schedule, self._objective)
        else:
            result = as_result(schedule, outcome, self._objective)
        if self._is_gain(result.value):
            self.answer = for_planning(replace(result, found_by="what_if"), self._objective)

    def _is_gain(self, value: float | None) -> bool:
        if value is None or self.answer is None:
            return value is not None
        gain = self._objective.sign * (self.answer.value - value)
        return gain > TOLERANCE * abs(value)

    def values_beside(self, answer: Result | None) -> Values:
        """Return the values in the order of the resources. None is worse than the final answer."""
        self.answer = answer
        names = (*self._instance.resources, *self._instance.budgets)
        own = None if answer is None else answer.value
        return {
            name: self.values[name] if self._is_gain(self.values[name]) else own
            for name in names
            if name in self.values
        }
