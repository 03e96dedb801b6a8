"""One instance on several cores: searches with successive seeds, of which the best wins.

The first search runs in this process, and the race ends with it. So the others cost no waiting,
and count only if they have begun by then.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rcpsp_lab.data.shell import WINDOWS
from rcpsp_lab.data.text import warn
from rcpsp_lab.lab.compiling import helped_to_compile
from rcpsp_lab.lab.config.building import solver_for_task
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.executors import local
from rcpsp_lab.lab.tasks import Task
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.counter import Counter
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.solver import Result, solve

POST_SECONDS = 0.05


class Winner(NamedTuple):
    result: Result
    seed: int


class Board:
    """Memory that the searches share. It has no locks, which a killed process could hold."""

    def __init__(self, searches: int) -> None:
        self.makespans = local.SPAWN.RawArray("q", searches)  # 0 until the search has a schedule
        self.over = local.SPAWN.RawValue("b")
        self.progress = local.SPAWN.RawValue("d")  # of the first search

    @property
    def makespan(self) -> int | None:
        return min(filter(None, self.makespans), default=None)

    def search(self, lane: int, solver: Solver, task: Task) -> Result:
        posting = partial(self._posting, lane)
        result = solve(task.instance, solver, task.budget, task.seed, task.patience, posting)
        self.makespans[lane] = result.makespan
        if lane == 0 or result.makespan == result.lower_bound:
            self.over.value = True
        return result

    @contextmanager
    def _posting(self, lane: int, counter: Counter) -> Iterator[None]:
        def post() -> None:
            while not done.wait(POST_SECONDS):
                counter.halted = bool(self.over.value)
                if counter.trace:
                    self.makespans[lane] = counter.best_makespan
                if lane == 0:
                    self.progress.value = counter.spent_of(counter.budget)

        done = threading.Event()
        threading.Thread(target=post, daemon=True).start()
        try:
            yield
        finally:
            done.set()


class Race:
    """Only under a limit in seconds alone are there several searches: any other must repeat."""

    def __init__(self, instance: Instance, config: Config) -> None:
        settings, budget = config.settings, config.settings.budget
        cores = settings.workers or local.core_count()
        self._can_be_helped = cores > 1 and not config.solver.has_own_code
        self.searches = 1
        if not (budget.schedules or budget.generations):
            self.searches = config.solver.searches_on(cores)
        if WINDOWS:
            self.searches = min(self.searches, local.MOST_ON_WINDOWS)
        self.board = Board(self.searches)
        self._solver = config.solver
        self._tasks = [
            Task(config.blueprint, budget, instance, seed, settings.patience)
            for seed in range(settings.seed, settings.seed + self.searches)
        ]

    def halt(self) -> None:
        """End all searches soon, each with its best so far."""
        self.board.over.value = True

    def run(self) -> Winner:
        with ExitStack() as stack:
            others = self._start_others(stack) if self.searches > 1 else {}
            if self._can_be_helped:
                stack.enter_context(helped_to_compile(self._tasks[0]))
            results = {0: self.board.search(0, self._solver, self._tasks[0])}
            for lane in (lane for lane in others if self.board.makespans[lane]):
                try:
                    results[lane] = others[lane].result()
                except Exception as error:
                    warn(f"the search with seed {self._tasks[lane].seed} was lost: {error}")
        best = min(results, key=lambda lane: results[lane].makespan)
        bound = max(each.lower_bound for each in results.values())
        return Winner(replace(results[best], lower_bound=bound), self._tasks[best].seed)

    def _start_others(self, stack: ExitStack) -> dict[int, Future[Result]]:
        stack.enter_context(local.main_module_hidden())
        pool = ProcessPoolExecutor(self.searches - 1, local.SPAWN, _join, (self.board,))
        stack.callback(local.kill, pool)
        with local.shielded():
            return {n: pool.submit(_search, n, self._tasks[n]) for n in range(1, self.searches)}


_board: Board  # in a worker, which can be given shared memory only as it starts


def _join(board: Board) -> None:
    global _board
    _board = board
    local.follow_parent()


def _search(lane: int, task: Task) -> Result:
    return _board.search(lane, solver_for_task(task.blueprint), task)
