"""The values of many rules on many instances, without a search round each."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from threading import Lock

import numpy as np

from rcpsp_lab.decoding.dispatching.dispatcher import Dispatcher
from rcpsp_lab.decoding.dispatching.formulas import Programs
from rcpsp_lab.decoding.dispatching.forward_pass import PARALLEL, SERIAL, SOONEST
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.rules.priorities import (
    DynamicRule,
    Rule,
    policy_of,
    program_of,
    static_priorities,
    stepwise,
)
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.problem.features import Feature, Support
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.stream import new_stream
from rcpsp_lab.support.errors import at
from rcpsp_lab.uncertainty.objective import Uncertain
from rcpsp_lab.uncertainty.policies import Simulator

TO_TRAIN_ON = (2, 10)  # scenarios for each instance: for the mean, and for a quantile
SUPPORTED_FEATURES = frozenset(
    {Feature.TIME_LAGS, Feature.RELEASE_DATES, Feature.CHANGING_CAPACITY}
)
CELLS = 500_000  # passes × activities in one call, which bounds its memory


class _Prepared:
    """An instance, with all that does not depend on the rule."""

    def __init__(self, instance: Instance, objective: Objective, scheme: int) -> None:
        remedy = "" if instance.modes else "run algorithm=priority_rule on it"
        support = Support("the evaluation of rules", SUPPORTED_FEATURES, remedy)
        support.require(instance.features, instance.name)
        self.project, self.lock = objective.project_of(instance), Lock()
        self.simulator = Simulator(self.project)
        self.static = self.dynamic = Dispatcher(self.project, scheme)
        if scheme == PARALLEL and instance.links is not None:  # as `priority_rule` has it
            self.dynamic = Dispatcher(self.project, SOONEST)


_prepared = lru_cache(maxsize=2048)(_Prepared)


def values_of(
    instances: Sequence[Instance],
    rules: Sequence[Rule],
    scheme: int,
    objective: Objective,
    threads: int,
    seed: int | None = None,
) -> np.ndarray:
    """Rules × instances. A schedule that ends after the deadline has the value NaN.

    Kernels let go of the interpreter, so formulas run on all threads. Users' code runs on one.
    Uncertain durations are the final scenarios, or with a `seed` a few others, to train on.
    """
    programs = {row: program for row, rule in enumerate(rules) if (program := program_of(rule))}
    most = max(1, CELLS // max(map(len, instances), default=1))
    batches = []
    for is_dynamic in (False, True):
        rows = [row for row in programs if programs[row].is_dynamic == is_dynamic]
        for some in (rows[first : first + most] for first in range(0, len(rows), most)):
            batches.append((some, Programs.join([programs[row] for row in some]), is_dynamic))

    def column(instance: Instance) -> np.ndarray:
        own, values = _prepared(instance, objective, scheme), np.empty(len(rules))
        with own.lock, at(instance.name):
            if isinstance(objective, Uncertain):
                return _estimates(
                    own, rules, "serial" if scheme == SERIAL else "parallel", objective, seed
                )
            for some, joined, is_dynamic in batches:
                start, _ = (own.dynamic if is_dynamic else own.static).run(joined)
                values[some] = _values(own.project, objective, start)
            for row in (row for row in range(len(rules)) if row not in programs):
                values[row] = _values(own.project, objective, _starts(own, rules[row])).item()
        return values

    is_compiled = len(programs) == len(rules) and not objective.has_user_code
    with ThreadPoolExecutor(threads) as pool:
        try:
            columns = list((pool.map if is_compiled and threads > 1 else map)(column, instances))
        finally:
            pool.shutdown(cancel_futures=True)
    return np.reshape(columns, (len(instances), len(rules))).T


def _estimates(
    own: _Prepared, rules: Sequence[Rule], scheme: str, objective: Uncertain, seed: int | None
) -> np.ndarray:
    if seed is None:
        durations = objective.final_scenarios(own.project)
    else:
        rng = np.random.default_rng(new_stream(seed, own.project.instance.constraints_digest))
        durations = objective.scenarios(
            own.project, rng, TO_TRAIN_ON[objective.quantile is not None]
        )
    policies = (policy_of(rule, own.project, scheme) for rule in rules)
    costs = (objective.costs(own.simulator, policy, durations) for policy in policies)
    return np.array([objective.estimate(each).value for each in costs])


def _starts(own: _Prepared, rule: Rule) -> np.ndarray:
    if isinstance(rule, DynamicRule):
        stepwise(rule, own.dynamic)
        return own.dynamic.state.start[None]
    return own.static.run(offsets=static_priorities(rule, own.project)[None])[0]


def _values(project: Project, objective: Objective, start: np.ndarray) -> np.ndarray:
    start = start.astype(project.network.duration.dtype)
    made = Schedules.of(project, start)
    is_late = project.deadline is not None and made.makespan > project.deadline
    return np.where(is_late, np.nan, objective.value(project, made))
