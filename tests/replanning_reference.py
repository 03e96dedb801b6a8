"""Drawn changes to drawn projects, and the least sum of moves by brute force."""

import math
import random
from dataclasses import replace
from datetime import timedelta

from calendar_reference import MONDAY, Case, Week, drawn_case

RATE = 0.01


def without_calendars(case):
    """The same tasks in a project that works every day, so that CP-SAT takes it."""
    tasks = [
        replace(task, calendar=None, links=[(*link[:3], None) for link in task.links])
        for task in case.tasks
    ]
    return Case(1, MONDAY, Week("mon-sun"), dict.fromkeys(case.resources), case.capacities, tasks)


def before_and_after(seed, size, calendars=True, **kinds):
    """A project, and the same project with two durations changed and perhaps a later release."""
    rng = random.Random(seed)
    case = drawn_case(seed, size, **kinds)
    case = case if calendars else without_calendars(case)
    for task in case.tasks:
        task.limits |= {"cash_flow": rng.choice([0, 0, 5, -3]), "project": rng.choice("PQ")}
        task.limits["earliness_weight"] = rng.randint(0, 1)
    tasks = list(case.tasks)
    for j in rng.sample([j for j, task in enumerate(tasks) if task.modes[0][0]], 2):
        modes = [(max(1, d + rng.choice([-2, -1, 1, 2, 3])), need) for d, need in tasks[j].modes]
        limits = dict(tasks[j].limits)
        if rng.random() < 0.3:
            limits["release"] = MONDAY + timedelta(rng.randint(3, 9))
        tasks[j] = replace(tasks[j], modes=modes, limits=limits)
    return case, replace(case, tasks=tasks)


def cost(case, objective, placed):
    """A number that orders schedules as the objective does. It takes partial schedules too."""
    finish = {j: case.finish(j, *placed[j]) for j in placed}
    limits = {j: case.tasks[j].limits for j in placed}

    def worked(time):
        return case.working_time(case.origin(), time) - case.working_time(time, case.origin())

    if objective == "makespan":
        return max(finish.values())
    if objective == "npv":
        return -sum(limits[j]["cash_flow"] * math.exp(-RATE * worked(finish[j])) for j in placed)
    if objective == "project_delay":
        return sum(
            max([worked(finish[j]) for j in placed if limits[j]["project"] == name], default=0)
            for name in "PQ"
        )
    if objective == "levelling":
        load = {}
        for j, (mode, start) in placed.items():
            for k, amount in case.tasks[j].modes[mode][1].items():
                for time in case.periods(j, mode, start):
                    load[k, time] = load.get((k, time), 0) + amount
        return sum(amount**2 for amount in load.values())
    total = 0
    for j in (j for j in placed if "due" in limits[j]):
        lateness = worked(finish[j]) - worked(case.midnight(limits[j]["due"] + timedelta(1)))
        early = limits[j]["earliness_weight"] if objective == "earliness_tardiness" else 0
        total += max(lateness, -early * lateness)
    return total


def move(case, j, old, new):
    length = case.working_time(min(old, new), max(old, new))
    return max(length, old != new and case.tasks[j].modes[0][0] > 0)


def least_moves(case, objective, old, found, deadline):
    """The least sum of moves among the schedules that cost no more than the one found."""
    limit = cost(case, objective, found) + 1e-9
    least = sum(move(case, j, old[j][1], found[j][1]) for j in found)
    times = range(case.origin(), max(start for _, start in old.values()) + 3 * least + 9)
    options = [sorted((move(case, j, old[j][1], t), t) for t in times) for j in range(len(old))]

    def extend(placed, total):
        nonlocal least
        if placed and objective != "npv" and cost(case, objective, placed) > limit:
            return
        if (j := len(placed)) == len(case.tasks):
            if cost(case, objective, placed) <= limit and case.is_on_time(placed):
                least = total
            return
        for length, start in options[j]:
            for mode in range(len(case.tasks[j].modes)):
                if total + length >= least:
                    return
                longer = placed | {j: (mode, start)}
                if case.fits(j, longer) and case.finish(j, mode, start) <= deadline:
                    extend(longer, total + length)

    extend({}, 0)
    return least
