"""One instance on several cores: searches with successive seeds, of which the best wins.

The first search runs in this process, and the race ends with it. So the others cost no waiting,
and count only if they have begun by then.
"""

import multiprocessing
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from rcpsp_lab.lab.config.composer import announce_unscheduling
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.executors import processes
from rcpsp_lab.lab.executors.tasks import Task
from rcpsp_lab.problem.features import Feature
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.budget_tracker import BudgetTracker
from rcpsp_lab.search.merging import merged
from rcpsp_lab.search.result import Result
from rcpsp_lab.search.solver import SearchFailed, for_planning, solve
from rcpsp_lab.support.errors import warn

POST_SECONDS = 0.05


class Winner(NamedTuple):
    result: Result
    seed: int


class SharedProgress:
    """What the searches tell each other. It has no locks, which a killed process could hold."""

    def __init__(self, cells: np.ndarray) -> None:
        """`cells` are two, and two more for each search."""
        self.is_over, self.progress = cells[0:1], cells[1:2]  # the progress of the first search
        self.costs, self.has_begun = cells[2::2], cells[3::2]  # by search

    def cleared(self) -> "SharedProgress":
        self.is_over[0], self.progress[0], self.costs[:] = False, 0, np.inf
        self.has_begun[:] = False
        return self

    def has_schedule(self, lane: int) -> bool:
        return bool(self.costs[lane] < np.inf)

    @contextmanager
    def following(self, lane: int, counter: BudgetTracker) -> Iterator[None]:
        """Post how one search is doing, and halt it when the race is over."""

        def post() -> None:
            counter.halted = bool(self.is_over[0])
            self.costs[lane] = counter.incumbent.cost
            if lane == 0:
                self.progress[0] = counter.spent_of(counter.budget)

        def keep_posting() -> None:
            while not done.wait(POST_SECONDS):
                post()

        self.has_begun[lane], done = True, threading.Event()
        threading.Thread(target=keep_posting, daemon=True).start()
        try:
            yield
        finally:
            done.set()
        post()
        if lane == 0 or counter.incumbent.cost <= counter.incumbent.bound:
            self.is_over[0] = True


class MultiStart:
    """Only under a limit in seconds alone are there several searches: any other must repeat."""

    def __init__(self, instance: Instance, config: Config) -> None:
        self._instance, self._config = instance, config
        announce_unscheduling(config, [instance])
        settings, budget = config.settings, config.settings.budget
        may_have_children = not multiprocessing.current_process().daemon
        self.searches = 1
        is_timed = not (budget.schedules or budget.generations or budget.cpu_seconds)
        # Of several policies, only the final scenarios could pick the best.
        is_alone = (
            config.objective.has_user_code
            or Feature.UNCERTAIN_DURATIONS in config.objective.features
        )
        if may_have_children and is_timed and not is_alone:
            self.searches = config.solver.searches_on(settings.workers or processes.core_count())
        self.board = SharedProgress(np.empty(2 + 2 * self.searches)).cleared()

    def halt(self) -> None:
        """End all searches soon, each with its best so far."""
        self.board.is_over[0] = True

    def run(self) -> Winner:
        config, settings = self._config, self._config.settings
        seeds = range(settings.seed, settings.seed + self.searches)
        others = {}
        with ExitStack() as stack:
            if self.searches > 1:
                folder = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
                shared = Path(folder, "board")
                self.board = SharedProgress(
                    np.memmap(shared, float, "w+", shape=2 + 2 * self.searches)
                ).cleared()
                pool = stack.enter_context(closing(processes.Pool(self.searches - 1)))
                for lane, seed in enumerate(seeds[1:], 1):
                    task = Task(
                        config.blueprint,
                        settings.budget,
                        self._instance,
                        seed,
                        settings.patience,
                        config.objective_blueprint,
                    )
                    others[lane] = pool.submit(_search, shared, lane, task)
            follow = partial(self.board.following, 0)
            limits = settings.budget, seeds[0], settings.patience
            results: dict[int, Result] = {}  # by seed
            failures: list[SearchFailed] = []
            try:
                results[seeds[0]] = solve(
                    self._instance, config.solver, *limits, follow, config.objective
                )
            except SearchFailed as failure:
                failures.append(failure)
            self.halt()
            for lane in [lane for lane in others if self.board.has_begun[lane]]:
                try:
                    results[seeds[lane]] = others[lane].result()
                except SearchFailed as failure:
                    failures.append(failure)
                except Exception as error:
                    warn(f"the search with seed {seeds[lane]} was lost: {error}")
        if not results:  # a checked schedule would outweigh any proof that there is none
            raise max(failures, key=lambda failure: failure.proved)
        seed = min(results, key=lambda seed: config.objective.sign * results[seed].value)
        result = merged(results[seed], list(results.values()), config.objective)
        return Winner(for_planning(result, config.objective), seed)


def _search(shared: Path, lane: int, task: Task) -> Result:
    return task.solved(partial(SharedProgress(np.memmap(shared, float, "r+")).following, lane))
