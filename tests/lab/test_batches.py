"""How tasks travel in batches. Real workers that die are in test_resilience.py."""

from collections import Counter
from concurrent.futures import BrokenExecutor, Future

import pytest
from support import compose

from rcpsp_lab.lab.executors import tasks as performing
from rcpsp_lab.lab.executors.execution import ATTEMPTS, MAX_BATCH_SIZE, Execution, Failure
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.support.errors import RunError, TaskError


class Recording:
    """Two workers in this process. They keep each batch, and die at the `fatal` task."""

    def __init__(self, fatal=None):
        self.batches, self.fatal = [], fatal

    def submit(self, tasks):
        self.batches.append([task.seed for task in tasks])
        future = Future()
        if self.fatal in self.batches[-1]:
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(performing.perform_batch(tasks))
        return future

    def window(self):
        return 2


@pytest.fixture
def tasks():
    """They are told apart by their seeds, 1 to 100."""
    (job,) = plan([compose("algorithm=bpga dataset.sample=1 budget.schedules=1 repeats=100")])
    return list(job.tasks())


def seeds_of(arrivals):
    """Those that have an outcome, and those that failed."""
    arrivals = list(arrivals)
    failed = [each.task.seed for each in arrivals if isinstance(each, Failure)]
    return sorted(each.seed for each in arrivals if not isinstance(each, Failure)), failed


def test_short_tasks_travel_together_and_the_last_are_shared_out(tasks, monkeypatch):
    monkeypatch.setattr(performing, "BATCH_SECONDS", float("inf"))
    executor = Recording()
    assert seeds_of(Execution(executor, tasks)) == ([*range(1, 101)], [])
    assert [len(batch) for batch in executor.batches] == [MAX_BATCH_SIZE] * 2 + [18, 9, 5, 2, 1, 1]


def test_long_tasks_come_back_and_then_travel_alone(tasks, monkeypatch):
    monkeypatch.setattr(performing, "BATCH_SECONDS", -1)
    executor = Recording()
    assert seeds_of(Execution(executor, tasks)) == ([*range(1, 101)], [])
    assert max(len(batch) for batch in executor.batches[2:]) <= 2


def test_a_death_in_a_batch_fails_only_the_task_at_fault(tasks):
    executor = Recording(fatal=7)
    assert seeds_of(Execution(executor, tasks)) == ([*range(1, 7), *range(8, 101)], [7])
    assert sum(7 in batch for batch in executor.batches) == ATTEMPTS


@pytest.mark.parametrize(("error", "attempts"), [(RunError, ATTEMPTS), (TaskError, 1)])
def test_a_task_that_raises_costs_the_others_of_its_batch_nothing(
    tasks, monkeypatch, error, attempts
):
    calls, perform = Counter(), performing.perform

    def fail_the_seventh(task):
        calls[task.seed] += 1
        if task.seed == 7:
            raise error("a fault")
        return perform(task)

    monkeypatch.setattr(performing, "perform", fail_the_seventh)
    assert seeds_of(Execution(Recording(), tasks)) == ([*range(1, 7), *range(8, 101)], [7])
    assert calls == dict.fromkeys(range(1, 101), 1) | {7: attempts}
