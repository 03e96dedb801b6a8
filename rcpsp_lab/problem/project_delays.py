"""How much later each project finishes than it would alone and with unlimited resources."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.precedence import longest_from, longest_paths
from rcpsp_lab.problem.projects import NO_PROJECT, Projects
from rcpsp_lab.problem.schedule import Schedule

ROUNDING = 1e-9  # the relative error that is allowed for in a sum of floats


class ProjectFinish(NamedTuple):
    """When one project finishes in a schedule.

    Attributes:
        finish: The last finish of its activities, in the project's working time.
        delay: The periods by which that exceeds its release date plus its own critical path.
        date: The last day of its work in ISO form, or None if the instance has no dates.
    """

    finish: int
    delay: int
    date: str | None


def projects_of(instance: Instance) -> Projects:
    """Return an instance's projects. If it names none, it is one project under its own name."""
    return instance.projects or Projects((instance.name,), np.zeros(len(instance), np.int64))


def project_finishes(schedule: Schedule) -> dict[str, ProjectFinish]:
    """Return each project's finish and delay in a complete schedule, by name."""
    instance, finish, dates = schedule.instance, schedule.finish, schedule.dates
    projects = projects_of(instance)
    finishes = projects.latest(np.array([finish[id_] for id_ in instance.ids], np.int64))
    finishes = instance.project_time(finishes)
    delays = finishes - ideal_finishes(instance)
    last_days: dict[str, str] = {}
    if dates:
        for id_, name in zip(instance.ids, projects.labels, strict=True):
            last_days[name] = max(last_days.get(name, ""), dates[id_][1])
    return {
        name: ProjectFinish(end, delay, last_days.get(name))
        for name, end, delay in zip(projects.names, finishes.tolist(), delays.tolist(), strict=True)
    }


def ideal_finishes(instance: Instance) -> Integers:
    """Return each project's earliest finish under only its own links and release dates.

    If a project has one release date, this is that date plus its critical path length. Progress
    does not change it, so a delay counts from the plan.
    """
    instance, projects = (instance.origin or instance).runnable, projects_of(instance)
    if instance.calendars is not None:
        owner = projects.of_activity
        return _earliest_finishes(
            instance.keeping_calendar_links(lambda link: owner[link.before] == owner[link.after])
        )
    arcs, gaps = instance.all_arcs
    is_own = np.equal(*projects.of_activity[arcs.T])
    if is_own.all():
        return _earliest_finishes(instance)
    forward = np.flatnonzero(is_own[: len(instance.arcs)])
    durations = instance.durations
    start, _ = longest_paths(
        instance.order, durations, arcs[forward], gaps[forward], instance.releases
    )
    start, _ = longest_from(start, arcs[is_own], (durations[arcs[:, 0]] + gaps)[is_own])
    return projects.latest(start + durations)


def periods_of_work(instance: Instance) -> np.ndarray:
    """Return by project and resource the fewest periods that the work takes at full capacity."""
    instance, projects = instance.runnable, projects_of(instance)
    modes = instance.modes
    durations = instance.durations[:, None] if modes is None else modes.durations
    demands = instance.demands[:, None] if modes is None else modes.demands
    shares = demands / instance.calendar.capacities.max(axis=0).clip(1)
    is_member = projects.of_activity != NO_PROJECT
    periods = np.zeros((len(projects.names), len(instance.resources)))
    least_work = (durations[..., None] * shares).min(axis=1)
    np.add.at(periods, projects.of_activity[is_member], least_work[is_member])
    return periods


def min_total_finish(instance: Instance) -> int:
    """Return a lower bound on the sum of the projects' finish times.

    The k-th project to finish cannot do so before the k-th smallest of their earliest finishes.
    Nor can it before each resource has done the work of the k projects that need the least of it.
    """
    # A resource may work more than the project does, or may have worked before time 0.
    if instance.calendars is not None or instance.origin is not None:
        return int(_earliest_finishes(instance.runnable).sum())
    periods = periods_of_work(instance)
    busiest = np.ceil(periods.max(axis=1, initial=0) * (1 - ROUNDING))
    in_turn = np.ceil(
        np.sort(periods, axis=0).cumsum(axis=0).max(axis=1, initial=0) * (1 - ROUNDING)
    )
    alone = np.maximum(_earliest_finishes(instance.runnable), busiest)
    return int(np.maximum(np.sort(alone), in_turn).sum())


def _earliest_finishes(instance: Instance) -> Integers:
    """Return each project's earliest finish under all links, with unlimited resources."""
    return projects_of(instance).latest(instance.project_time(instance.earliest_finishes))
