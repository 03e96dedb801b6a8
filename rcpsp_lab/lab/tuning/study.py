"""Tune on one part of the instances, then judge the winner on the rest."""

import random
import warnings
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import optuna
import pandas as pd
from optuna.trial import FrozenTrial, TrialState
from rich.console import Console
from sqlalchemy.exc import OperationalError

from rcpsp_lab.data.datasets import Dataset
from rcpsp_lab.data.versions import FORMAT, check_format
from rcpsp_lab.errors import InputError, RunError
from rcpsp_lab.lab import results, statistics
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import Overrides, spell
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.jobs import Job, plan
from rcpsp_lab.lab.journal import Journal, claim, discard, fingerprint
from rcpsp_lab.lab.runner import Runner
from rcpsp_lab.lab.sweeps import output_folder, stamp
from rcpsp_lab.lab.terminal import printable
from rcpsp_lab.lab.tracking.run import TrackedRun
from rcpsp_lab.lab.tracking.store import Store, sqlite_uri
from rcpsp_lab.lab.tuning import products
from rcpsp_lab.lab.tuning.space import Space
from rcpsp_lab.lab.tuning.trials import REFERENCE, run_trial


@dataclass(frozen=True)
class Verdict:
    params: Overrides
    kept_apart: Dataset
    starting: float
    tuned: float
    comparison: statistics.Comparison  # of the tuned with the starting configuration
    folder: Path
    preset: str
    storage: str


def split(dataset: Dataset, holdout: float) -> tuple[Dataset, Dataset]:
    """Always the same split. The tuning part is shuffled, so pruning sees a fair sample early."""
    if len(dataset.instances) < 2:
        raise InputError(
            "tuning needs at least two instances: one to tune on and one to keep apart"
        )
    order = list(range(len(dataset.instances)))
    random.Random(0).shuffle(order)
    count = min(max(1, round(holdout * len(order))), len(order) - 1)

    def part(name: str, rows: list[int]) -> Dataset:
        instances = tuple(dataset.instances[row] for row in rows)
        return replace(dataset, name=f"{dataset.name} ({name})", instances=instances, public=False)

    return part("tuning part", order[count:]), part("kept apart", sorted(order[:count]))


def tune(composer: Composer, start: Config, console: Console, typed: list[str]) -> Verdict:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space, (job,) = Space(composer, start), plan([start])
    settings = start.settings
    space.propose([], settings.seed)  # so that a space with nothing valid is refused at once
    rest = space.distributions, settings.tuning.holdout, settings.tracking.experiment
    keys = [fingerprint(key, *rest) for key in job.keys]
    with (
        warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning),
        closing(Runner(settings, console, typed)) as runner,
        claim(settings.tracking.folder, keys) as journals,
    ):
        try:
            with Journal(journals / "command.jsonl") as command:
                verdict = _Tuning(runner, job, space, journals, command, keys).run()
        except (OperationalError, optuna.exceptions.StorageInternalError) as error:
            raise RunError(
                f"cannot write the study in {runner.store.folder}: {error.__cause__}"
            ) from error
        discard(journals)
    return verdict


class _Tuning:
    def __init__(
        self,
        runner: Runner,
        job: Job,
        space: Space,
        journals: Path,
        command: Journal,
        keys: list[str],
    ) -> None:
        self.runner, self.job, self.space, self.journals = runner, job, space, journals
        self.settings = job.config.settings
        self.tuning_part, self.kept_apart = split(job.dataset, self.settings.tuning.holdout)
        self.storage = sqlite_uri(runner.store.folder / "optuna.db")
        self.study = _open_study(
            runner.store, self.storage, command, keys, self.settings.tuning.trials
        )
        self.parent = TrackedRun(runner.store, runner.experiment, command)
        self.preset = self.study.study_name.replace("tune-", "tuned-")
        self.folder = output_folder(self.settings, self.study.study_name)

    def run(self) -> Verdict:
        space = {f"space.{key}": value for key, value in self.space.distributions.items()}
        with self.parent.guarded():
            tags = self.job.tags | {
                "kind": "tuning",
                "study": self.study.study_name,
                "command": self.runner.command,
            }
            self.parent.open(f"tune {self.job.name}", tags, self.job.params | space)
            self.study.set_user_attr("run_id", self.parent.id)
            self._optimize()
            verdict = self._judge()
            winner = self.space.compose(verdict.params)
            files = products.write_plots(self.study, self.folder)
            files.append(products.write_preset(winner, self.folder / "conf", self.preset))
            metrics = {
                "tuning_best": self.study.best_value,
                "kept_apart_starting": verdict.starting,
                "kept_apart_tuned": verdict.tuned,
                "kept_apart_p_value": verdict.comparison.p_value,
            }
            self.parent.log(metrics, files=files)
            self.parent.close(best=" ".join(spell(verdict.params)))
        self.study.set_user_attr("finished", True)
        return verdict

    @property
    def _nested(self) -> dict[str, str]:
        return {"mlflow.parentRunId": str(self.parent.id)}

    def _optimize(self) -> None:
        console, total = self.runner.console, self.settings.tuning.trials
        if done := len(_ended(self.study)):
            console.print(f"Reusing {done} of {total} trials.")
        for number in range(done, total):
            trial = self._next_trial()
            params = self.space.suggest(trial)
            job = Job(f"trial {trial.number}", self.space.compose(params), self.tuning_part)
            ending = run_trial(self.runner, job, trial, self.journals, self._nested)
            shown = {k: f"{v:.4g}" if isinstance(v, float) else v for k, v in params.items()}
            console.print(
                printable(f"Trial {number + 1} of {total}: {ending} ({' '.join(spell(shown))})")
            )

    def _next_trial(self) -> optuna.Trial:
        """One that was interrupted goes on. We hold the study's lock, so nobody else runs it."""
        if running := self.study.get_trials(states=[TrialState.RUNNING]):
            return optuna.Trial(self.study, running[0]._trial_id)
        if not self.study.get_trials(states=[TrialState.WAITING]):
            self.study.enqueue_trial(self.space.propose(_ended(self.study), self.settings.seed))
        return self.study.ask()

    def _judge(self) -> Verdict:
        params = self.study.best_params
        means: dict[str, pd.Series] = {}
        for role, config in (("starting", self.job.config), ("tuned", self.space.compose(params))):
            job = Job(
                f"{role} {self.job.tags['method']} on {self.kept_apart.name}",
                config,
                self.kept_apart,
            )
            tags = self._nested | {"kind": "run"}
            if role == "tuned":
                tags["method"] = f"{self.job.tags['method']} tuned"
            table = self.runner.run(job, self.journals, self.folder / role, tags).table
            means[role] = results.by_instance(table, results.deviation(table, REFERENCE)).mean()
        comparison = statistics.compare(means["tuned"].to_numpy(), means["starting"].to_numpy())
        starting, tuned = (float(each.mean()) for each in means.values())
        return Verdict(
            params,
            self.kept_apart,
            starting,
            tuned,
            comparison,
            self.folder,
            self.preset,
            self.storage,
        )


def _ended(study: optuna.Study) -> list[FrozenTrial]:
    return study.get_trials(states=[TrialState.COMPLETE, TrialState.PRUNED])


def _open_study(
    store: Store, uri: str, command: Journal, keys: list[str], trials: int
) -> optuna.Study:
    """The interrupted study, or a finished one that is asked for more trials, or a new one."""
    with store.lock():
        storage = optuna.storages.RDBStorage(uri, engine_kwargs={"connect_args": {"timeout": 60}})
        if "name" not in command.notes:
            command.note(**(_shorter_twin(storage, keys, trials) or {"name": f"tune-{stamp()}"}))
        pruner = optuna.pruners.WilcoxonPruner(p_threshold=0.05, n_startup_steps=4)
        study = optuna.create_study(
            storage=storage, pruner=pruner, study_name=command.notes["name"], load_if_exists=True
        )
        check_format(study.user_attrs.get("format", FORMAT), f"the study {study.study_name}")
        for name, value in {"format": FORMAT, "key": keys[0], "finished": False}.items():
            study.set_user_attr(name, value)
    return study


def _shorter_twin(
    storage: optuna.storages.RDBStorage, keys: list[str], trials: int
) -> dict[str, str] | None:
    for summary in reversed(optuna.get_all_study_summaries(storage, include_best_trial=False)):
        notes = summary.user_attrs
        if notes.get("key") in keys and notes.get("finished") and summary.n_trials < trials:
            return {"name": summary.study_name, "run_id": notes["run_id"]}
    return None
