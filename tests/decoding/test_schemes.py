from dataclasses import replace

import numpy as np
import pytest
from reference import Naive, random_instance
from support import plain_search

from rcpsp_lab import Activity, Instance, Schedule, check
from rcpsp_lab.decoding.lists import justifying_lists
from rcpsp_lab.decoding.network import ACTIVITY
from rcpsp_lab.decoding.profiles.vector import Layout
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules, anchored
from rcpsp_lab.decoding.schemes.interface import Batch
from rcpsp_lab.decoding.schemes.memory import Memory
from rcpsp_lab.decoding.schemes.parallel import PARALLEL
from rcpsp_lab.decoding.schemes.parameterized import parameterized_scheme
from rcpsp_lab.decoding.schemes.serial import SERIAL, serial_scheme
from rcpsp_lab.decoding.schemes.windowed import WindowedScheme, Windows, Workspace, windowed_scheme

BACKWARD = np.array([False, True, True, False, False])  # an odd count: serial passes go in pairs
EDGES = (15, 16, 17, 63, 64, 65, 127, 128, 129, 255, 256, 257)
INSTANCES = {
    **{f"small-{seed}": random_instance(seed) for seed in range(60)},
    **{f"{n}-activities": random_instance(n, n, durations=(0, 1, 2, 3)) for n in (63, 64, 65, 130)},
    **{f"duration-{d}": random_instance(d, 6, durations=(1, d - 1, d, d)) for d in EDGES},
    **{f"capacity-{c}": random_instance(c + 1, 12, capacities=(c,)) for c in EDGES},
    **{f"hours-{s}": random_instance(s, 9, (3, 40, 70, 130, 200), (2, 5000)) for s in range(10)},
    **{f"long-{seed}": random_instance(seed, 10, durations=(1, 20, 33, 64)) for seed in range(6)},
}
LAGS = (-9, -2, -1, 0, 0, 1, 3, 70)
EXTENDED = {f"both-{seed}": random_instance(seed, lags=LAGS, changes=6) for seed in range(50)}
EXTENDED["both-70-activities"] = random_instance(5, 70, (0, 1, 2), lags=LAGS[:-1], changes=9)
# Each mix compiles kernels of its own, so the others are tried through the presets alone.
EXTENDED = {name: each for name, each in EXTENDED.items() if len(each.features) == 2}
LONG = [random_instance(s, 8, (3, 70, 130), (2, 5000), LAGS, changes=6) for s in range(12)]


def serial(project, lists, backward):
    return serial_scheme(
        project.network, (project.new_profile(), project.new_profile()), lists, backward, None
    )


def parallel(project, lists, backward):
    return plain_search(project).scheduler.run(PARALLEL, lists, backward)


def parameterized(project, lists, backward, delays, by_activity=False, by_precedence=False):
    delays = delays.astype(project.network.duration.dtype)
    return parameterized_scheme(
        project.network,
        project.new_profile(),
        lists,
        backward,
        None,
        delays,
        by_activity,
        by_precedence,
    )


def windowed(project, lists, backward, plan, slots=2, allowance=10**9):
    family, begin, end, delays, deadlines = (np.array(each, np.int64) for each in plan)
    windows = Windows(family, begin, end, delays.astype(project.network.duration.dtype), deadlines)
    memory, batch = Memory.of(project.network, slots), Batch(lists, backward, None, allowance)
    scheme = WindowedScheme(memory, Workspace.of(project.network), windows)
    return windowed_scheme(project.network, project.new_profile(), scheme, batch)


classic_only = pytest.mark.parametrize("projects", INSTANCES, indirect=True)


@pytest.fixture(params=INSTANCES | EXTENDED)
def projects(request):
    """The instance under the profile that it picks, and under the breakpoint profile."""
    instance = (INSTANCES | EXTENDED)[request.param]
    picked = Project.of(instance)
    if picked.layout and any(picked.layout):  # one set of kernels serves for all further layouts
        picked = replace(picked, layout=Layout(wide=True, long=True))
    return [picked, Project.of(instance, allow_vector=False)]


@pytest.fixture
def lists(projects):
    rng = np.random.default_rng(1)
    return np.array([rng.permutation(len(projects[0])) for _ in BACKWARD], ACTIVITY)


def assert_equal_to_naive(projects, lists, scheme, delays=None, **window):
    options = [[] if delays is None else [row] for row in (lists if delays is None else delays)]
    expected = [
        getattr(Naive(projects[0], backward), scheme.__name__)(order, *extra, **window)
        for order, backward, extra in zip(lists.tolist(), BACKWARD, options, strict=True)
    ]
    for project in projects:
        start, makespan = scheme(
            project, lists, BACKWARD, *([] if delays is None else [delays]), **window
        )
        assert start.tolist() == expected
        if project.calendar.changes:
            start, makespan = anchored(
                project, Schedules(start, makespan), BACKWARD, project.horizon
            )
        for row, length in zip(start, makespan, strict=True):
            schedule = Schedule(project.instance, project.starts_by_id(row))
            assert (check(schedule), schedule.makespan) == ([], length)


@pytest.mark.parametrize("scheme", [serial, parallel])
def test_classic_schemes_equal_the_naive_ones(projects, lists, scheme):
    assert_equal_to_naive(projects, lists, scheme)


@pytest.mark.parametrize("instance", [each for each in LONG if len(each.features) == 2])
def test_a_long_layout_takes_lags_and_changing_capacity(instance):
    project = replace(Project.of(instance), layout=Layout(wide=True, long=True))
    rng = np.random.default_rng(1)
    lists = np.array([rng.permutation(len(project)) for _ in BACKWARD], ACTIVITY)
    assert_equal_to_naive([project], lists, serial)


def test_parameterized_scheme_equals_the_naive_one_in_every_mode(projects, lists):
    delays = np.random.default_rng(2).integers(
        0, 1.5 * projects[0].instance.durations.max() + 1, lists.shape
    )
    for by_activity in (False, True):
        for by_precedence in (False, True):
            window = {"by_activity": by_activity, "by_precedence": by_precedence}
            assert_equal_to_naive(projects, lists, parameterized, delays, **window)


def test_windowed_scheme_equals_the_naive_one_and_memory_changes_only_the_count(projects, lists):
    rng, n = np.random.default_rng(3), len(projects[0])
    start, _ = serial(projects[0], lists, BACKWARD)
    in_time_order = justifying_lists(projects[0].durations_in(None), start, BACKWARD)
    lists, backward = np.concatenate([lists, in_time_order, in_time_order]), np.tile(BACKWARD, 3)
    begin, end = np.sort([rng.integers(0, n, 15), rng.integers(0, n + 1, 15)], axis=0)
    delays = rng.integers(0, projects[0].instance.durations.max() + 1, lists.shape)
    deadlines = np.where(rng.random((2, n)) < 2 / n, int(start.max()) // 2, 10**12)
    starts, steps = zip(
        *(
            Naive(projects[0], side).windowed(order, *window, deadlines[int(side)])
            for order, side, *window in zip(
                lists.tolist(), backward, begin, end, delays, strict=True
            )
        ),
        strict=True,
    )
    for project in projects:
        for family in (np.full(15, -1), np.arange(15) % 5, np.zeros(15)):
            plan = family, begin, end, delays, deadlines
            rows, start, makespan, placed = windowed(project, lists, backward, plan, slots=5)
            assert rows.tolist() == [row for row in range(15) if starts[row]]
            assert start.tolist() == [starts[row] for row in rows]
            assert (makespan == (start + project.network.duration).max(axis=1)).all()
            saved = steps - np.diff(placed, prepend=0)
            assert ((saved >= 0) & (saved <= begin * (family >= 0))).all()


@pytest.mark.parametrize(
    ("families", "begins", "allowance", "expected"),
    [
        ([7, 7, 7, 7], [4, 6, 2, 6], 99, [10, 6, 8, 4]),
        ([1, 2, 1, 3, 1, 2], [4] * 6, 99, [10, 10, 6, 10, 6, 10]),  # 3 takes the slot of 2
        ([7, 7, 7], [4, 4, 4], 25, [10, 6]),  # the third pass might have needed 10
    ],
)
def test_a_pass_places_only_what_is_not_in_memory(families, begins, allowance, expected):
    rows = [Activity(str(j), 1, {"crane": 1}) for j in range(10)]
    lists = np.tile(np.arange(10, dtype=ACTIVITY), (len(begins), 1))
    plan = families, begins, begins, np.zeros(lists.shape), np.full((2, 10), 99)
    project, forward = Project.of(Instance(rows, {"crane": 1})), np.zeros(len(lists), bool)
    _, start, _, placed = windowed(project, lists, forward, plan, allowance=allowance)
    assert np.diff(placed, prepend=0).tolist() == expected
    assert (start == np.arange(10)).all()


def test_serial_schedules_are_active(projects, lists):
    start, _ = serial(projects[0], lists, np.zeros_like(BACKWARD))
    assert not any(Naive(projects[0]).can_start_earlier(row) for row in start.tolist())


@classic_only
def test_parallel_and_zero_delay_schedules_are_the_same_and_non_delay(projects, lists):
    forward = np.zeros_like(BACKWARD)
    start, _ = parallel(projects[0], lists, forward)
    assert (parameterized(projects[0], lists, forward, np.zeros(lists.shape))[0] == start).all()
    assert not any(Naive(projects[0]).can_start_earlier(row, periods=1) for row in start.tolist())


@classic_only
def test_justification_never_lengthens_a_schedule(projects, lists):
    for project in projects:
        (start, before), backward = parallel(project, lists, BACKWARD), BACKWARD
        for _ in range(3):
            backward = ~backward
            start, after = serial(
                project, justifying_lists(project.durations_in(None), start, backward), backward
            )
            assert (after <= before).all()
            before = after


@pytest.mark.parametrize("projects", EXTENDED, indirect=True)
def test_a_backward_pass_ends_at_its_deadline_and_counts_only_if_it_begins_from_0(projects, lists):
    backward = np.ones_like(BACKWARD)
    for project in projects:
        for deadline in serial(project, lists, ~backward)[1].tolist():
            search = plain_search(project)
            search.scheduler.scratch.move_deadline(deadline)
            found, made = search.incumbent, search.scheduler.run(SERIAL, lists, backward)
            expected = [Naive(project, True, deadline).serial(order) for order in lists.tolist()]
            assert (made.start.tolist(), search.counter.schedules) == (expected, len(lists))
            assert bool(found.trace) == (made.makespan.min() <= deadline)
            if found.trace:
                best = Schedule(project.instance, project.starts_by_id(found.start))
                assert (check(best), best.makespan) == ([], found.makespan)


@pytest.mark.parametrize("allow_vector", [True, False])
@pytest.mark.parametrize(("duration", "expected"), [(3, 0), (4, 5)])
def test_an_activity_drops_into_an_earlier_gap_if_it_fits(allow_vector, duration, expected):
    rows = [
        Activity("wait", 3),
        Activity("lift", 2, {"crane": 1}, ["wait"]),
        Activity("late", duration, {"crane": 1}),
    ]
    project = Project.of(Instance(rows, {"crane": 1}), allow_vector)
    start, _ = serial(project, np.array([[0, 1, 2]], ACTIVITY), np.array([False]))
    assert project.starts_by_id(start[0]) == {"wait": 0, "lift": 3, "late": expected}


@pytest.mark.parametrize(
    ("duration", "capacity", "count", "layout"),
    [
        (64, 255, 1, Layout()),
        (64, 1, 1031, Layout()),
        (64, 1, 1032, Layout(long=True)),
        (65, 255, 1, Layout(long=True)),
        (255, 1, 2901, Layout(long=True)),
        (255, 1, 2902, None),
        (256, 1, 1, None),
        (64, 256, 1, Layout(wide=True)),
        (64, 2**16 - 1, 2, Layout(wide=True)),
        (64, 2**16, 2, None),
    ],
)
def test_the_instance_picks_a_profile_that_holds_its_whole_horizon(
    duration, capacity, count, layout
):
    rows = [Activity(str(j), duration, {"r": capacity}) for j in range(count)]
    project = Project.of(Instance(rows, {"r": capacity}))
    _, makespan = serial(project, np.arange(count, dtype=ACTIVITY)[None], np.array([False]))
    assert (project.layout, makespan[0]) == (layout, duration * count)


def test_many_changes_of_capacity_keep_the_vector_profile():
    rows = [Activity(str(j), 3, {"r": 1}) for j in range(30)]
    changes = {4 * step: {"r": 1 + step % 2} for step in range(1, 20_000)}
    assert Project.of(Instance(rows, {"r": 1}, capacities_from=changes)).layout == Layout(long=True)
