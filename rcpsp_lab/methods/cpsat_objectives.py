"""The cost by each built-in objective, as an expression of a CP-SAT model."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from rcpsp_lab.methods.cpsat_model import Model, Run
from rcpsp_lab.objectives.due_dates import EarlinessTardiness, Tardiness
from rcpsp_lab.objectives.levelling import Levelling
from rcpsp_lab.objectives.makespan import LeastMakespan
from rcpsp_lab.objectives.npv import NetPresentValue
from rcpsp_lab.support.errors import InputError

MOST_TERMS = 1_000_000


def _makespan(objective: LeastMakespan, model: Model) -> Any:
    return model.makespan


def _penalties(objective: Tardiness, model: Model) -> Any:
    columns, terms = model.instance.attributes, []
    weights = {1: columns["weight"]}  # by the sign of the lateness
    if isinstance(objective, EarlinessTardiness):
        weights[-1] = columns["earliness_weight"]
    for j in np.flatnonzero(np.isfinite(columns["due"])):
        due = int(columns["due"][j])
        for sign, weight in weights.items():
            periods = model.model.new_int_var(0, model.horizon + abs(due), "")
            model.model.add_max_equality(periods, [0, sign * (model.finish[j] - due)])
            terms.append(_whole_if_it_can(weight[j] / model.instance.periods_per_unit) * periods)
    return sum(terms)


def _npv(objective: NetPresentValue, model: Model) -> Any:
    """A flag for each activity and each time at which it can finish."""
    instance, terms = model.instance, []
    rate = objective.rate / instance.periods_per_unit
    cash, (heads, tails) = instance.attributes["cash_flow"], instance.heads_and_tails
    _require_size(int(np.count_nonzero(cash)) * model.horizon, "activities × periods")
    for j in np.flatnonzero(cash):
        times = range(heads[j] + instance.durations[j], model.horizon - tails[j] + 1)
        flags = [model.model.new_bool_var("") for _ in times]
        finish = model.model.new_int_var(times[0], times[-1], "")
        model.model.add(finish == model.finish[j])
        model.model.add_map_domain(finish, flags, times[0])
        for time, flag in zip(times, flags, strict=True):
            terms.append(-float(cash[j]) * math.exp(-rate * time) * flag)
    return sum(terms)


def _levelling(objective: Levelling, model: Model) -> Any:
    """A squared load is a sum over pairs, so each pair costs in proportion to its overlap."""
    runs = [run for run in model.runs if any(run.demands)]
    _require_size(len(runs) ** 2, "pairs of activities")
    terms = [_product(run, run) * run.duration * run.is_chosen for run in runs]
    for one, other in combinations(runs, 2):
        if one.activity != other.activity and (weight := _product(one, other)):
            terms.append(2 * weight * _overlap(model, one, other))
    return sum(terms) * _whole_if_it_can(1 / model.instance.periods_per_unit)


def _product(one: Run, other: Run) -> int:
    return sum(a * b for a, b in zip(one.demands, other.demands, strict=True))


def _overlap(model: Model, one: Run, other: Run) -> Any:
    """At least the periods in which both run, if both are chosen."""
    cp, shorter = model.model, min(one.duration, other.duration)
    offset = model.start[one.activity] - model.start[other.activity]
    common, overlap = cp.new_int_var(-model.horizon, shorter, ""), cp.new_int_var(0, shorter, "")
    cp.add_min_equality(common, [shorter, one.duration + offset, other.duration - offset])
    cp.add(overlap >= common).only_enforce_if([one.is_chosen, other.is_chosen])
    return overlap


def _whole_if_it_can(number: float) -> float:
    return int(number) if number % 1 == 0 else float(number)


def _require_size(terms: int, what: str) -> None:
    if terms > MOST_TERMS:
        raise InputError(
            f"cpsat: {terms:,} {what} are above this objective's limit of {MOST_TERMS:,}"
        )


COSTS: dict[type, Callable[[Any, Model], Any]] = {
    LeastMakespan: _makespan,
    Tardiness: _penalties,
    EarlinessTardiness: _penalties,
    NetPresentValue: _npv,
    Levelling: _levelling,
}
