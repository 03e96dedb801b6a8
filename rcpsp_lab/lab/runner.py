"""Run one job: compute what its journal lacks, write its files and log it."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from textwrap import indent

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from rcpsp_lab.data.text import warn
from rcpsp_lab.errors import RunError
from rcpsp_lab.lab import outputs, results
from rcpsp_lab.lab.config.schema import Config, Settings
from rcpsp_lab.lab.executors import Failure, execute
from rcpsp_lab.lab.executors.head_start import HeadStart
from rcpsp_lab.lab.executors.local import LocalExecutor
from rcpsp_lab.lab.executors.workers import Workers
from rcpsp_lab.lab.jobs import Job, plan
from rcpsp_lab.lab.journal import Journal
from rcpsp_lab.lab.tasks import Outcome, Task
from rcpsp_lab.lab.terminal import printable
from rcpsp_lab.lab.tracking.origin import command_line
from rcpsp_lab.lab.tracking.run import TrackedRun
from rcpsp_lab.lab.tracking.store import Store, StoreError, import_mlflow

MAX_FAILURES = 5  # after so many tasks have failed, the job is given up
NOTE_SECONDS = 5  # how often the wall time so far is saved


@dataclass(frozen=True)
class Finished:
    run_id: str
    table: pd.DataFrame
    metrics: dict[str, float]
    verified: bool = True


class Runner:
    """Runs jobs one after another on the same workers."""

    def __init__(
        self, settings: Settings, console: Console, command: Iterable[str], workers: Workers
    ) -> None:
        self.store = Store(settings.tracking)
        self.experiment = settings.tracking.experiment
        self.console = console
        self.command = command_line(command)
        self.workers = workers
        self._descriptions: dict[tuple[str, str], pd.DataFrame] = {}

    def plan(self, configs: list[Config]) -> list[Job]:
        """The workers read the data, while this process imports MLflow."""
        return plan(configs, partial(self.workers.map, meanwhile=import_mlflow))

    def table(self, job: Job, outcomes: list[Outcome]) -> pd.DataFrame:
        key = job.dataset.digest, job.dataset.known_digest
        if key not in self._descriptions:
            self._descriptions[key] = results.describe(job.dataset)
        return results.tabulate(outcomes, self._descriptions[key])

    def run(self, job: Job, journals: Path, folder: Path, tags: dict[str, str]) -> Finished:
        with job.journal(journals) as journal:
            if journal.notes.get("logged_to") == str(self.store):
                self.console.print(f"Skipping {printable(job.name)}, which is finished.")
                return self._finished(job, journal)
            cpu = self.workers.executor(job.config.settings).cpu
            tags = job.tags | tags | {"cpu": cpu, "command": self.command}
            run = TrackedRun(self.store, self.experiment, journal)
            with run.guarded():
                early = self._head_start(job, journal)
                try:
                    run.open(job.name, tags, job.params)
                except StoreError as error:
                    run.id = None
                    warn(f"{error}. The work goes on, and is saved on disk.")
                self.compute(job, journal, early=early)
                self._publish(job, journal, folder, run, tags)
            journal.note(logged_to=str(self.store))
            return self._finished(job, journal)

    def _head_start(self, job: Job, journal: Journal) -> HeadStart | None:
        """Dask gets none, as taking a task back from it would also end a running one."""
        executor = self.workers.executor(job.config.settings)
        if self.store.is_open or not isinstance(executor, LocalExecutor):
            return None
        return HeadStart(executor, _missing(job, journal))

    def _publish(
        self, job: Job, journal: Journal, folder: Path, run: TrackedRun, tags: dict[str, str]
    ) -> None:
        """Write the files, and only then log, which may fail."""
        outcomes, finished = ordered(job, journal), self._finished(job, journal)
        deviations = results.curves(finished.table, job.config.settings.budget.schedules)
        files = [
            *outputs.write_results(folder, finished.table, outcomes, job.dataset),
            outputs.write_config(folder, job.config.tree),
            outputs.write_convergence(folder, deviations, job.name),
            *outputs.write_origin(folder, job, self.command),
        ]
        curves = {f"curve_{reference}": curve for reference, curve in deviations.items()}
        taken = {*curves, *finished.metrics}
        for name, curve in results.own_curves(outcomes).items():
            curves[f"own_{name}" if name in taken else name] = curve
        try:
            if not run.id:
                run.open(job.name, tags, job.params)
            run.log(finished.metrics, curves, files)
            run.close(self_counted=str(any(outcome.self_counted for outcome in outcomes)))
        except StoreError as error:
            raise RunError(f"{error}. The results are on disk in {folder}") from error

    def compute(
        self,
        job: Job,
        journal: Journal,
        enough: Callable[[], bool] = lambda: False,
        early: HeadStart | None = None,
    ) -> None:
        """Fill the journal, or stop early as soon as `enough` says so."""
        if reused := len(journal.outcomes):
            self.console.print(
                f"Reusing {reused:,} of {len(job):,} results of {printable(job.name)}."
            )
        if enough():
            return
        arrivals = execute(
            early or self.workers.executor(job.config.settings), _missing(job, journal)
        )
        spent = journal.notes.get("wall_seconds", 0) + (early.end() if early else 0)
        began = time.monotonic() - spent
        noted, faults = time.monotonic(), []
        with self._progress() as progress, closing(arrivals):
            bar = progress.add_task(printable(job.name)[:60], total=len(job), completed=reused)
            for arrival in arrivals:
                if fault := _fault(job, arrival):
                    faults.append(fault)
                elif isinstance(arrival, Outcome):
                    journal.add(arrival)
                progress.advance(bar)
                if len(faults) >= MAX_FAILURES or enough():
                    break
                if time.monotonic() - noted > NOTE_SECONDS:
                    journal.note(wall_seconds=(noted := time.monotonic()) - began)
        journal.note(wall_seconds=time.monotonic() - began)
        if faults:
            kept = f"{len(journal.outcomes):,} of {len(job):,} results are kept"
            raise RunError(f"{kept}, but these tasks failed:\n{indent(_listed(faults), '  ')}")

    def _progress(self) -> Progress:
        name = TextColumn("{task.description}", markup=False)
        columns = (
            name,
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(elapsed_when_finished=True),
        )
        return Progress(*columns, console=self.console, refresh_per_second=4)

    def _finished(self, job: Job, journal: Journal) -> Finished:
        table = self.table(job, ordered(job, journal))
        metrics = results.summarize(table) | {"wall_seconds": journal.notes["wall_seconds"]}
        metrics |= results.shares_left_out(job.dataset)
        return Finished(journal.notes.get("run_id", ""), table, metrics)


def ordered(job: Job, journal: Journal) -> list[Outcome]:
    """The outcomes so far, in the order of the tasks."""
    found = (journal.outcomes.get((task.instance.name, task.seed)) for task in job.tasks())
    return [outcome for outcome in found if outcome]


def _missing(job: Job, journal: Journal) -> Iterator[Task]:
    return (task for task in job.tasks() if (task.instance.name, task.seed) not in journal.outcomes)


def _fault(job: Job, arrival: Outcome | Failure) -> tuple[str, str] | None:
    """The task, and what is wrong with it."""
    if isinstance(arrival, Failure):
        return str(arrival.task), arrival.reason
    known = job.dataset.known.get(arrival.instance)
    if known and arrival.makespan < known.lower_bound:
        return f"{arrival.instance} with seed {arrival.seed}", (
            f"the makespan {arrival.makespan} is below the known lower bound {known.lower_bound}; "
            "the bound or the instance is wrong"
        )
    return None


def _listed(faults: list[tuple[str, str]]) -> str:
    """Each reason once, as it may be a whole traceback."""
    tasks = defaultdict(list)
    for task, reason in faults:
        tasks[reason].append(task)
    return "\n".join(f"{', '.join(names)}: {reason}" for reason, names in tasks.items())
