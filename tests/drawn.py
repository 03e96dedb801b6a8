"""Drawn projects with attributes, and their values and optima, written from the definitions."""

import math
import random
from collections import Counter

from rcpsp_lab import Activity, Instance, Link, Mode

SINGLE = ["tardiness", "earliness_tardiness", "npv", "levelling"]


def drawn(seed, activities=8, mixed=True):
    """A mixed one has lags, changing capacity, release dates and modes, dominated ones too."""
    rng = random.Random(seed)

    def mode():
        demands = {"crew": rng.randint(0, 3), "crane": rng.randint(0, 2)}
        return Mode(
            rng.choice((0, 1, 2, 3, 3, 5)),
            demands | {"cash": rng.randint(0, 4)} if mixed else demands,
        )

    def link(i, j):
        lag = rng.choice((-2, 1, 2)) if j == 1 else rng.randint(-2, 2)
        return Link(str(i), rng.choice(["FS", "FS", "SS", "FF", "SF"]), lag) if mixed else str(i)

    rows = []
    for j in range(activities):
        modes = [mode() for _ in range(rng.randint(1, 3))]
        rows.append(
            Activity(
                str(j),
                predecessors=[
                    link(i, j) for i in range(j) if j == 1 or rng.random() < 2 / activities
                ],
                release=rng.choice((0, 0, 3, 6) if j else (2,)) if mixed else None,
                due=rng.choice((None, *range(2 * activities))) if j else 4,
                weight=rng.randint(1, 10),
                earliness_weight=rng.randint(0, 5),
                cash_flow=rng.randint(-300, 500),
                **({"modes": modes} if mixed else vars(modes[0])),
            )
        )
    if not mixed:
        return Instance(rows, {"crew": 4, "crane": 2}, f"drawn{seed}")
    least = sum(min(each.demands["cash"] for each in row.modes) for row in rows)
    return Instance(
        rows,
        {"crew": 4, "crane": 2},
        f"drawn{seed}",
        capacities_from={3: {"crew": 2}, 6: {"crew": 5, "crane": 1}, 8: {"crane": 2}},
        budgets={"cash": least + rng.randint(2, activities)},
    )


def term(name, instance, j, finish):
    """What one activity adds to the value."""
    column = {key: each[j] for key, each in instance.attributes.items()}
    if name == "npv":
        return column["cash_flow"] * math.exp(-0.01 * finish)
    if math.isinf(column["due"]):
        return 0
    early = column["earliness_weight"] if name == "earliness_tardiness" else 0
    return max(column["weight"] * (finish - column["due"]), early * (column["due"] - finish))


def naive_value(name, schedule):
    instance, finish = schedule.fixed.instance, schedule.finish
    if name == "makespan":
        return max(finish.values())
    if name != "levelling":
        return sum(term(name, instance, j, finish[id_]) for j, id_ in enumerate(instance.ids))
    load = Counter()
    for id_, demands in zip(instance.ids, instance.demands.tolist(), strict=True):
        for period in range(schedule.start[id_], finish[id_]):
            load.update({(period, k): demand for k, demand in enumerate(demands)})
    return sum(amount**2 for amount in load.values())


def optimum(name, instance, deadline):
    """By a time-indexed model for CP-SAT, with a flag for each activity, mode and start."""
    from ortools.sat.python import cp_model

    model, modes, flags = cp_model.CpModel(), instance.modes, {}
    for j in range(len(instance)):
        ways = [(instance.durations[j], instance.demands[j], [])]
        if modes:
            ways = [*zip(modes.durations[j], modes.demands[j], modes.costs[j], strict=True)][
                : modes.counts[j]
            ]
        flags[j] = [
            (model.new_bool_var(""), start, start + int(duration), demands, costs)
            for duration, demands, costs in ways
            for start in range(int(instance.attributes["release"][j]), deadline - duration + 1)
        ]
        model.add_exactly_one(each[0] for each in flags[j])

    def time(j, end):
        return sum(each[0] * each[1 + (end == "F")] for each in flags[j])

    for j, links in enumerate(instance.predecessors):
        for link in links:
            i = instance.ids.index(link.predecessor)
            model.add(time(i, link.type[0]) + link.lag <= time(j, link.type[1]))
    everyone, squares = [each for own in flags.values() for each in own], []
    for k, budget in enumerate(modes.budgets.tolist() if modes else ()):
        model.add(sum(each[0] * int(each[4][k]) for each in everyone) <= budget)
    for period in range(deadline):
        for k, capacity in enumerate(instance.calendar.at([period])[0].tolist()):
            load = model.new_int_var(0, capacity, "")
            model.add(load == sum(e[0] * int(e[3][k]) for e in everyone if e[1] <= period < e[2]))
            squares.append(model.new_int_var(0, capacity**2, ""))
            for low in range(capacity):  # the chords of the parabola
                model.add(squares[-1] >= (2 * low + 1) * load - low * (low + 1))
    if name == "levelling":
        model.minimize(sum(squares))
    else:
        value = sum(e[0] * term(name, instance, j, e[2]) for j in flags for e in flags[j])
        (model.maximize if name == "npv" else model.minimize)(value)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return solver.objective_value if status == cp_model.OPTIMAL else None
