"""One trial: a nested run that is pruned as its instances come in."""

from itertools import pairwise
from pathlib import Path

import optuna
from optuna.trial import TrialState

from rcpsp_lab.lab.running import results
from rcpsp_lab.lab.running.jobs import Job
from rcpsp_lab.lab.running.journal import Journal
from rcpsp_lab.lab.running.runner import Runner, ordered
from rcpsp_lab.lab.tracking.run import TrackedRun

REFERENCE = "critical_path"  # so that best-known values cannot steer the choice of parameters
BLOCKS = 24  # each report is a write to the database, so instances are reported in blocks


class _Watch:
    """Reports each block once it is whole, and in order, so pruning does not depend on timing."""

    def __init__(self, runner: Runner, job: Job, journal: Journal, trial: optuna.Trial) -> None:
        self._runner, self._job, self._journal = runner, job, journal
        self._trial = trial
        # An interrupted trial has reported its first blocks already.
        self._reported = len(trial.study.trials[trial.number].intermediate_values)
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
        outcomes = self._journal.outcomes
        while not self.pruned and len(self.scores) < len(self._blocks):
            block = self._blocks[len(self.scores)]
            if not all(key in outcomes for key in block):
                break
            table = self._runner.table(self._job, [outcomes[key] for key in block])
            self.scores.append(float(results.deviation(table, REFERENCE).mean()))
            step = len(self.scores)
            if step > self._reported:
                self._trial.report(self.scores[-1], step)
            self.pruned = self._reported <= step < len(self._blocks) and self._trial.should_prune()
        return self.pruned


def run_trial(
    runner: Runner, job: Job, trial: optuna.Trial, journals: Path, tags: dict[str, str]
) -> str:
    """Tell the study how the trial ended, and return that in words."""
    with job.journal(journals) as journal:
        run = TrackedRun(runner.store, runner.experiment, journal)
        with run.guarded():
            run.open(job.name, job.tags | tags | {"kind": "trial"}, job.params)
            watch = _Watch(runner, job, journal, trial)
            runner.compute(job, journal, watch)
            if watch.pruned:  # a mean over some of the instances is not logged as the set's
                run.close(pruned="true")
                trial.study.tell(trial, state=TrialState.PRUNED)
                return f"pruned after {len(watch.scores)} blocks of instances"
            metrics = results.summarize(runner.table(job, ordered(job, journal)))
            run.log(metrics)
            run.close()
    trial.study.tell(trial, metrics[f"deviation_{REFERENCE}"])
    return f"{metrics[f'deviation_{REFERENCE}']:.3f}"
