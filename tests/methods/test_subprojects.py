"""Test how subprojects are cut out of a schedule, and the loop that optimises them."""

import random

import numpy as np
import pytest
from reference import random_instance
from support import compose

import rcpsp_lab
from rcpsp_lab import Project, Schedule, check, generate
from rcpsp_lab.decoding.schemes import windowed
from rcpsp_lab.methods.genetic import subprojects
from rcpsp_lab.methods.genetic.subprojects import CLOSING, OPENING, Subproject
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.solver import solve

LONG = generate(200, 4, 1.5, 1.0, 0.1, seed=1)  # few of its activities run at once
EAGER = "algorithm=bpga_plus loop.least_budget=100 loop.activities=40"


def stretches(instance, seed):
    """Cut subprojects out of a random schedule, at arbitrary times."""
    project, rng = Project.of(instance), random.Random(seed)
    found = solve(instance, compose("algorithm=sampling_random").solver, Budget(schedules=1), seed)
    start = np.array([found.schedule.start[instance.ids[j]] for j in project.kept])
    for _ in range(5 if found.makespan else 0):
        begin, end = sorted(rng.sample(range(found.makespan + 1), 2))
        yield project, start, begin, end


@pytest.mark.parametrize("seed", range(40))
def test_the_stretch_as_it_stands_is_a_schedule_of_its_project_and_goes_back_unchanged(seed):
    for whole, start, begin, end in stretches(random_instance(seed, activities=25), seed):
        stretch = Subproject(whole, start, begin, end)
        part = stretch.as_project().instance
        margin = int(part.durations[part.ids.index(OPENING)])
        times = {OPENING: 0, CLOSING: margin + end - begin} | {
            id_: 0 if start[int(id_)] < begin else int(margin + start[int(id_)] - begin)
            for id_ in set(part.ids) - {OPENING, CLOSING}
        }
        as_it_stands = Schedule(part, times)
        assert check(as_it_stands) == []
        assert stretch.put_back(as_it_stands).tolist() == start.tolist()


def test_a_shorter_stretch_shortens_the_whole_if_what_crosses_a_cut_stays_there():
    (whole, start, *_), *_ = stretches(LONG, 1)
    solver, before, gains = compose("algorithm=bpga_plus").solver, whole.schedule(start), []
    for begin in range(0, before.makespan - 60, 20):
        stretch = Subproject(whole, start, begin, begin + 60)
        part = stretch.as_project().instance
        found = solve(part, solver, Budget(schedules=500), 1).schedule
        finish = {id_: found.start[id_] + part.durations[j] for j, id_ in enumerate(part.ids)}
        members = [int(id_) for id_ in set(part.ids) - {OPENING, CLOSING}]
        early = [str(j) for j in members if start[j] < begin]
        late = [str(j) for j in members if start[j] + whole.durations[j] > begin + 60]
        if all(found.start[j] == 0 for j in early) and all(
            finish[j] == found.makespan for j in late
        ):
            gains.append(60 + 2 * part.durations[part.ids.index(OPENING)] - found.makespan)
            after = whole.schedule(stretch.put_back(found))
            assert (check(after), after.makespan) == ([], before.makespan - gains[-1])
    assert max(gains) > 0


@pytest.mark.parametrize("limit", [400, 777, 3001])
def test_a_pass_over_a_subproject_counts_as_the_share_of_the_whole_that_it_places(
    limit, monkeypatch
):
    solver = compose(f"{EAGER} init=lft_biased").solver  # so that every pass is a windowed one
    passes, scheme = [], windowed.windowed_scheme

    def watched(*args):
        rows, start, makespan, placed = scheme(*args)
        passes.append((start.shape[1], placed.max(initial=0)))
        return rows, start, makespan, placed

    monkeypatch.setattr(windowed, "windowed_scheme", watched)
    result = solve(LONG, solver, Budget(schedules=limit), 1)
    sizes, placed = zip(*passes, strict=True)
    assert (check(result.schedule), result.schedules) == ([], limit)
    assert (limit - 1) * 200 < sum(placed) <= limit * 200
    assert min(sizes) < max(sizes) == 200


@pytest.mark.parametrize("seed", range(8))
def test_odd_projects_are_cut_too(seed, monkeypatch):
    cuts, search = [], subprojects._search_subproject
    monkeypatch.setattr(subprojects, "MIN_DEPTH", 0)  # however wide they are
    monkeypatch.setattr(subprojects, "_search_subproject", lambda *a: cuts.append(a) or search(*a))
    monkeypatch.setattr(
        "rcpsp_lab.objectives.makespan.lower_bound", lambda _: -1
    )  # and however easy
    instance = random_instance(seed, activities=150)
    assert check(solve(instance, compose(EAGER).solver, Budget(schedules=400), 1).schedule) == []
    assert cuts


@pytest.mark.parametrize(
    ("instance", "budget"),
    [
        (generate(50, 4, 1.5, 1.0, 0.1), Budget(schedules=500)),
        (generate(200, 4, 1.5, 0.25, 0.3), Budget(schedules=500)),
        (generate(200, 4, 1.5, 1.0, 0.1, lag_share=0.3), Budget(schedules=500)),
        (LONG, Budget(schedules=99)),
        (LONG, Budget(schedules=500, generations=9)),
    ],
    ids=["small", "wide", "lags", "short", "generations"],
)
def test_where_nothing_is_cut_the_loop_is_the_plain_one(instance, budget):
    plain = compose("algorithm=bpga_plus loop=two_populations +loop.stable_ties=true").solver
    ours, theirs = (solve(instance, each, budget, 1) for each in (compose(EAGER).solver, plain))
    assert (ours.trace, ours.schedule) == (theirs.trace, theirs.schedule)


def test_a_users_part_meets_only_the_users_project():
    sizes = set()

    class Noting:
        def score(self, search, schedules, backward):
            sizes.add(search.activities)
            return schedules.makespan

    words = [*EAGER.split(), "budget.schedules=2000"]
    own = rcpsp_lab.solve(LONG, overrides=words, parts={"fitness": Noting()})
    assert own.trace == rcpsp_lab.solve(LONG, overrides=[*words, "fitness=makespan"]).trace
    assert sizes == {200}
