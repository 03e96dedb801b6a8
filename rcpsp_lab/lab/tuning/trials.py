"""One trial: a nested run that is pruned as its instances come in."""

import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
from optuna.trial import TrialState

from rcpsp_lab.lab.running import results
from rcpsp_lab.lab.running.jobs import Job
from rcpsp_lab.lab.running.journal import Journal
from rcpsp_lab.lab.running.runner import Runner, ordered
from rcpsp_lab.lab.tracking.run import RunSpec, tracked_run
from rcpsp_lab.lab.tuning.pruning import BLOCKS, best_scores, is_behind


def reference_of(job: Job) -> str:
    """Never the best-known values, which must not steer the choice of parameters."""
    return "critical_path" if job.config.objective.is_makespan else "lft"


def scores_in(table: pd.DataFrame, job: Job) -> np.ndarray:
    """For each task."""
    return np.nan_to_num(results.deviation(table, reference_of(job)), nan=results.FAILURE)


class _Watch:
    """Scores each block once it is whole, and in order, so pruning does not depend on timing."""

    def __init__(self, runner: Runner, job: Job, journal: Journal, best: list[float]) -> None:
        self._outcomes, self._best = journal.outcomes, best
        self._scores_of = lambda outcomes: scores_in(runner.table(job, outcomes), job)
        instances, seeds = job.dataset.instances, job.config.settings.seeds
        count = min(BLOCKS, len(instances))
        edges = [len(instances) * block // count for block in range(count + 1)]
        self._blocks = [
            [(instance.name, seed) for instance in instances[low:high] for seed in seeds]
            for low, high in pairwise(edges)
        ]
        self.scores: list[float] = []
        self.pruned = False

    def __call__(self) -> bool:
        while not self.pruned and len(self.scores) < len(self._blocks):
            block = self._blocks[len(self.scores)]
            if not all(key in self._outcomes for key in block):
                break
            self.scores.append(
                float(self._scores_of([self._outcomes[key] for key in block]).mean())
            )
            self.pruned = is_behind(self.scores, self._best)
        return self.pruned


def run_trial(
    runner: Runner, job: Job, trial: optuna.Trial, journals: Path, tags: dict[str, str]
) -> str:
    """Tell the study how the trial ended, and return that in words."""
    best = best_scores(trial.study.get_trials(deepcopy=False))
    spec = RunSpec(runner.experiment, job.name, job.tags | tags | {"kind": "trial"}, job.params)
    with job.journal(journals) as journal, tracked_run(runner.store, spec, journal) as run:
        watch = _Watch(runner, job, journal, best)
        runner.compute(job, journal, watch)
        is_pruned = watch()  # this also scores a resumed trial that had nothing left to compute
        trial.set_user_attr("scores", watch.scores)
        if is_pruned:  # a mean over some of the instances is not logged as the set's
            run.set_tags({"pruned": "true"})
        else:
            table = runner.table(job, ordered(job, journal))
            run.log(results.summarize(table))
    if is_pruned:
        _tell_pruned(trial, watch.scores, best)
        return f"pruned after {len(watch.scores)} blocks of instances"
    trial.study.tell(trial, score := float(scores_in(table, job).mean()))
    return f"{score:.3f}"


def _tell_pruned(trial: optuna.Trial, scores: list[float], best: list[float]) -> None:
    """The sampler ranks a pruned trial by the mean that it was heading for."""
    gap = np.mean(scores) - np.mean(best[: len(scores)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*already reported")  # by a trial that was interrupted
        trial.report(float(np.mean(best) + gap), BLOCKS)
    trial.study.tell(trial, state=TrialState.PRUNED)
