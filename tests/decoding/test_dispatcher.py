"""The dispatcher on a wide project: the features that compare candidates, and a fixed prefix."""

import numpy as np
import pytest

from rcpsp_lab import Activity, Instance, Project
from rcpsp_lab.decoding.dispatching.dispatcher import Dispatcher
from rcpsp_lab.decoding.dispatching.features import BLOCKED, DYNAMIC, PARTNER, PRESSURE
from rcpsp_lab.decoding.dispatching.formulas import parse
from rcpsp_lab.decoding.dispatching.forward_pass import PARALLEL, SERIAL


def wide_project(unit):
    """150 activities in short chains, so that the candidates fill more than one vector."""
    rng = np.random.default_rng(1)
    rows = [
        Activity(
            str(j),
            int(rng.integers(0, 9)),
            {name: unit * int(rng.integers(0, 11)) for name in "abc"},
            [str(j - 1)] if j % 5 == 1 else [],
        )
        for j in range(150)
    ]
    return Project.of(Instance(rows, {"a": 22 * unit, "b": 35 * unit, "c": 300 * unit}))


@pytest.mark.parametrize(("scheme", "unit"), [(PARALLEL, 1), (SERIAL, 1), (PARALLEL, 100)])
def test_blocked_and_partner_equal_their_definitions(scheme, unit):
    project, rng = wide_project(unit), np.random.default_rng(2)
    dispatcher, table = Dispatcher(project, scheme), np.zeros((len(DYNAMIC), len(project)))
    candidates, sizes = dispatcher.step(None, table), []
    while size := len(candidates):
        start, times = dispatcher.state.start, dispatcher.earliest(candidates)[:, None]
        running = (start >= 0) & (start <= times) & (times < start + project.durations)
        demands = project.demands[candidates]
        spare = project.capacities - running @ project.demands - demands
        fits, is_rival = (demands <= spare[:, None]).all(axis=2), ~np.eye(size, dtype=bool)
        path = (project.tail + project.durations)[candidates]
        blocked = (path * (is_rival & ~fits)).max(axis=1)
        partner = (table[PRESSURE, :size] * (is_rival & fits)).max(axis=1)
        assert table[[BLOCKED, PARTNER], :size].tolist() == [blocked.tolist(), partner.tolist()]
        sizes.append(size)
        candidates = dispatcher.step(int(rng.choice(candidates)), table)
    assert max(sizes) > 64


@pytest.mark.parametrize("scheme", [PARALLEL, SERIAL])
def test_a_pass_repeats_a_prefix_without_scoring_it(scheme):
    dispatcher, other_rule = Dispatcher(wide_project(1), scheme), parse("blocked - fit")
    (start,), (order,) = dispatcher.run(parse("-partner - path"))
    prefix = order[:60]
    offsets = np.zeros(len(order))
    offsets[prefix] = 1e6 * np.arange(-60, 0)  # these force the same choices
    wanted, all_measured = dispatcher.run(other_rule, offsets[None]), dispatcher.measured
    found = dispatcher.run(other_rule, prefix=prefix)
    np.testing.assert_equal(found, wanted)
    assert (found[0][0, prefix] == start[prefix]).all() and (found[0] != start).any()
    assert 0 < dispatcher.measured < all_measured
