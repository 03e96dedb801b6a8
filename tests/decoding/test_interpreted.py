"""Small jobs run in Python until a process has used a kernel, and give the kernels' results."""

import pytest
from drawn import SINGLE, drawn
from reference import random_instance
from support import compose

from rcpsp_lab import Activity, Instance, Link, Project
from rcpsp_lab.decoding.distances import Distances
from rcpsp_lab.decoding.schemes.interpreted import interpreted_pass
from rcpsp_lab.decoding.schemes.single import single_pass
from rcpsp_lab.decoding.shifting import floats, left_justified
from rcpsp_lab.objectives.base import lft_schedule


@pytest.fixture
def both_ways(monkeypatch):
    def results(job):
        for is_interpreted in (True, False):
            for module in ("decoding.jit", "objectives.levelling"):
                name = f"rcpsp_lab.{module}.should_interpret"
                monkeypatch.setattr(name, lambda _, answer=is_interpreted: answer)
            yield job()

    return results


@pytest.mark.parametrize("seed", range(20))
def test_the_serial_pass(seed):
    lags, changes = (-4, -1, 0, 2) * (seed % 2), 5 * (seed % 3 == 0)
    for instance in (drawn(seed), random_instance(seed, lags=lags, changes=changes)):
        project = Project.of(instance, whole=True)
        for priorities in (project.latest_finish, -project.latest_finish):
            expected = single_pass(project, priorities).start[0]
            assert interpreted_pass(project, priorities).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(6))
def test_values_and_shifts(seed, both_ways):
    project = Project.of(drawn(seed), whole=True)
    schedule = lft_schedule(project)
    objectives = [compose(f"objective={name}").objective for name in SINGLE]

    def job():
        values = [objective.value_of(project, [schedule]) for objective in objectives]
        return values, floats(schedule), left_justified(schedule).start

    interpreted, compiled = both_ways(job)
    assert interpreted == compiled


def test_distances_with_a_forced_order(both_ways):
    rows = [
        Activity("a", 3, {"crew": 1}),
        Activity("b", 2, {"crew": 1}, [Link("a", "SS", 0, max_lag=5)]),
        Activity("c", 1, predecessors=["b"]),
    ]
    project = Project.of(Instance(rows, {"crew": 1}))

    def job():
        return Distances.of(project.core, project.kept, int).earliest.tolist()

    assert list(both_ways(job)) == [[0, 3, 5]] * 2
