"""Dynamic priority rules under calendars, against a naive scheduler."""

import pytest
from calendar_reference import drawn_case

from rcpsp_lab import Project, solve
from rcpsp_lab.decoding.dispatching.dispatcher import Dispatcher
from rcpsp_lab.decoding.dispatching.formulas import parse
from rcpsp_lab.decoding.dispatching.forward_pass import SERIAL


@pytest.mark.parametrize("seed", range(12))
def test_a_formula_reads_each_candidates_start_in_the_projects_working_time(seed):
    case = drawn_case(seed, size=10, hours=seed % 3 == 0)
    project = Project.of(case.instance())
    numbers = [int(id_) for id_ in project.ids]
    placed = {j: (0, case.origin()) for j in range(10) if j not in numbers}  # dummies
    for _ in numbers:
        options = [(j, case.with_next(placed, j)) for j in numbers if case.is_ready(j, placed)]
        _, placed = max(
            options, key=lambda pair: case.working_time(case.origin(), pair[1][pair[0]][1])
        )
    start, _ = Dispatcher(project, SERIAL).run(parse("-start"))
    assert start[0].tolist() == [placed[j][1] - case.origin() for j in numbers]


def test_a_rule_in_python_gets_the_starts_that_it_was_promised():
    promised = {}

    class Latest:
        def priority_at(self, project, step):
            promised[project.ids[step.candidates[step.earliest.argmax()]]] = step.earliest.max()
            return -step.earliest

    instance = drawn_case(3, size=12).instance()
    result = solve(instance, "priority_rule", ["decoder=serial"], parts={"rule": Latest()})
    assert promised.items() <= result.schedule.start.items()
