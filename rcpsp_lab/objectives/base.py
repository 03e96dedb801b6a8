"""What makes one schedule better than another.

An objective chooses the result, the trace and the early stop. Methods never see its value, only
a schedule's `cost`, of which less is always better.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.interface import Scheme
from rcpsp_lab.decoding.schemes.single import single_pass
from rcpsp_lab.decoding.schemes.unscheduling import UnschedulingScheme
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.problem.features import Feature, Features
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import MAX_NUMBER
from rcpsp_lab.problem.milestones import released_after
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.errors import InputError, NoScheduleError, at
from rcpsp_lab.support.user_code import is_user_code

# A schedule that ends after the deadline costs this much for each of its periods. That is above
# any other cost, and still leads a search towards the deadline.
LATE = 1e100

Quantile = Annotated[float, Field(gt=0, lt=1)] | None
Deadline = Annotated[float, Field(ge=0, le=MAX_NUMBER)] | None


class ReferenceValue(NamedTuple):
    """What values on one project are measured by, since they may be zero or negative."""

    lft_value: float  # that of one serial pass of the latest finish time rule
    scale: float  # the larger in size of that and the bound, or else 1; negative if more is better


class Objective:
    """A subclass needs a `name` and `value`."""

    name: str
    maximise: bool = False
    is_makespan: bool = False  # for the parts that exist only for that
    is_regular: bool = False  # whether an earlier finish is never worse
    needs_deadline: bool = False  # if so, it has one by default
    has_user_code: bool = False
    deadline: float | None = None  # in the largest unit that the project's durations use
    quantile: float | None = None  # under uncertain durations, in place of the mean

    def value(self, project: Project, schedules: Schedules) -> np.ndarray:
        """A number for each row of start times."""
        raise NotImplementedError

    def best_finishes(self, project: Project) -> np.ndarray | None:
        """If each activity adds a term of its own: the finish at which that is best."""
        return None

    def bound(self, project: Project) -> float | None:
        """A value that no schedule beats. The search ends as soon as one reaches it."""
        if (wanted := self.best_finishes(project)) is None:
            return None
        latest = (project.deadline or math.inf) - project.tail
        finish = np.maximum(np.minimum(wanted, latest), project.earliest_start + project.durations)
        start = (finish - project.durations).astype(project.network.duration.dtype)
        return self.value(project, Schedules(start, finish.max(), None, project).as_row()).item()

    def local_search(self, project: Project, schedules: Schedules) -> Scheme | None:
        """A scheme that improves these schedules by moving one activity at a time, if that pays."""
        return None

    @property
    def features(self) -> Features:
        """What the objective adds to the classic RCPSP, to which best-known makespans belong."""
        is_used = {
            Feature.PROJECT_DEADLINE: self.needs_deadline or self.deadline is not None,
            Feature.OTHER_OBJECTIVE: not self.is_makespan,
            Feature.USER_OBJECTIVE: self.has_user_code or is_user_code(self),
        }
        return frozenset(feature for feature in is_used if is_used[feature])

    def require_support(self, instance: Instance) -> None:
        """Refuse an instance that no method can schedule under this objective."""

    @property
    def sign(self) -> int:
        """A value times this is a cost, and the other way round."""
        return -1 if self.maximise else 1

    @property
    def cost_name(self) -> str:
        """In the names of curves."""
        return self.name if self.is_makespan else "cost"

    def least_cost(self, project: Project) -> float:
        return -math.inf if (bound := self.bound(project)) is None else self.sign * bound

    def with_cost(self, project: Project, schedules: Schedules) -> Schedules:
        """Rows of schedules, with what each costs."""
        costs = self.value(project, schedules)
        return self._unless_late(project, schedules, -costs if self.maximise else costs)

    def with_one_cost(self, project: Project, single: Schedules) -> Schedules:
        return self.with_cost(project, single.as_row()).only()

    def _unless_late(
        self, project: Project, schedules: Schedules, costs: Any, points: Any = None
    ) -> Schedules:
        latest = project.network.never - 1 if project.deadline is None else project.deadline
        is_late = schedules.makespan > latest
        return schedules.with_costs(np.where(is_late, LATE * schedules.makespan, costs), points)

    def deadline_in(self, instance: Instance) -> int | None:
        """Return the stated deadline in the instance's periods, rounded down."""
        if self.deadline is None:
            return None
        return math.floor(round(self.deadline * instance.periods_per_unit, 5))

    def latest_own_date(self, project: Project) -> int:
        """Return the time that the default deadline must reach to cut off no stated date."""
        return project.instance.latest_stated_date

    def project_of(self, instance: Instance) -> Project:
        """With its deadline. What the objective cannot take is refused now, before any search."""
        project = Project.of(instance, whole=not self.is_makespan)
        deadline, place = self.deadline_in(instance), f"objective={self.name} on {instance.name}"
        if deadline is not None:
            _require_room(instance, deadline)
        elif self.needs_deadline:
            with at(place):
                own_date = self.latest_own_date(project)
            deadline = max(usual_deadline(project), own_date)
            if released_after(instance, deadline).any():
                deadline += 1
        if deadline is not None:
            if project.deadline is not None and project.deadline <= deadline:
                project = Project.of(instance, whole=not self.is_makespan, min_horizon=deadline + 1)
            project = replace(project, deadline=deadline)
        if not self.is_makespan:
            with at(place):
                self.reference_value(project)
        return project

    def value_of(self, project: Project, schedules: list[Schedule]) -> float:
        """Of a method's answer: one feasible schedule, or under several objectives a front."""
        if len(schedules) > 1:
            raise InputError(f"objective={self.name} takes one schedule, not {len(schedules)}")
        return self.value(project, Schedules.from_ids(project, schedules)).item()

    def reference_value(self, project: Project) -> ReferenceValue:
        value = self.value_of(project, [lft_schedule(project)])
        scale = max(abs(value), abs(self.bound(project) or 0)) or 1
        return ReferenceValue(value, self.sign * scale)

    def cost_of_a_period(self, project: Project) -> float:
        """Roughly what a schedule loses with each period of delay, for a temperature."""
        value, bound = self.reference_value(project).lft_value, self.bound(project) or 0
        return abs(value - bound) / max(1, lft_schedule(project).makespan)


def _require_room(instance: Instance, deadline: int) -> None:
    if deadline < (least := critical_path(instance.runnable)):
        reason = f"its critical path is {least} periods"
        if instance.working_time:
            reason = f"its critical path ends on {instance.time_text(least, is_end=True)}"
        raise NoScheduleError(
            f"no schedule of {instance.name} can end by the deadline "
            f"{instance.time_text(deadline, is_end=True)}, and that is proved: {reason}",
            proved=True,
        )


@lru_cache(maxsize=4)
def lft_schedule(project: Project) -> Schedule:
    """One serial pass of the latest finish time rule. It is part of the problem's statement.

    It leaves maximum time lags out of account, so that it never fails.
    """
    modes = project.fitting_modes if project.modes else None
    if project.instance.infeasibility_reason:  # a demand may be above its capacity
        return project.schedule(project.earliest_start, modes)
    return project.schedule(single_pass(project, project.latest_finish).start[0], modes)


def usual_deadline(project: Project) -> int:
    """A tenth past the LFT pass, so that a schedule exists. If maximum time lags make that pass
    fail, it is the horizon, by which one exists if any does.
    """
    if not project.has_max_lags:
        return lft_schedule(project).makespan * 11 // 10
    if not project.modes:
        with suppress(NoScheduleError):
            lft_pass = single_pass(project, project.latest_finish, UnschedulingScheme())
            makespan = int(lft_pass.makespan[0])
            return min(makespan * 11 // 10, project.horizon)
    return project.horizon
