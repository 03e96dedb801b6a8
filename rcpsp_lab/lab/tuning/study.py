"""Tune on one part of the instances, then judge the winner on the rest."""

import warnings

import numpy as np
import optuna
from optuna.trial import TrialState
from rich.console import Console
from sqlalchemy.exc import OperationalError

from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import section_name, spell
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.executors.workers import Workers
from rcpsp_lab.lab.running import results
from rcpsp_lab.lab.running.jobs import Job, fitted, objective_words, plan
from rcpsp_lab.lab.running.journal import Journal, command_journal, fingerprint
from rcpsp_lab.lab.running.outputs import RUN_FILES
from rcpsp_lab.lab.running.runner import Runner
from rcpsp_lab.lab.running.sweeps import output_folder
from rcpsp_lab.lab.tracking.descriptions import DESCRIPTION, add_to_experiment
from rcpsp_lab.lab.tracking.run import RunSpec, TrackedRun, tracked_run
from rcpsp_lab.lab.tracking.store import root_cause
from rcpsp_lab.lab.tracking.studies import ended_trials
from rcpsp_lab.lab.tracking.views import refresh_view
from rcpsp_lab.lab.tuning import products
from rcpsp_lab.lab.tuning.importance import importance, share_of_ties
from rcpsp_lab.lab.tuning.outcome import Tuned, briefly
from rcpsp_lab.lab.tuning.space import Space
from rcpsp_lab.lab.tuning.split import Split, balanced_names, held_out, shuffled_names
from rcpsp_lab.lab.tuning.storage import open_study, reopen_trial
from rcpsp_lab.lab.tuning.trials import reference_of, run_trial, scores_in
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support import statistics
from rcpsp_lab.support.errors import RunError, warn
from rcpsp_lab.support.terminal import printable

EQUAL_EFFORT = Budget(schedules=5000)
TRIALS_TO_SEE_TIES = 5
MAX_TIES = 0.65


def tune(composer: Composer, start: Config, console: Console, typed: list[str]) -> Tuned:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space, job = _at_equal_effort(composer, start)
    settings, key = job.config.settings, _key(job, space)
    held_out(job.dataset, settings.tuning.holdout)  # a set of one instance is refused at once
    space.propose([], settings.seed)  # so that a space with nothing valid is refused at once
    with (
        warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning),
        Workers(settings) as workers,
        command_journal(settings.tracking.folder, key) as command,
    ):
        runner = Runner(settings, console, typed, workers)
        try:
            outcome = _Tuning(runner, job, space, command).run()
        except (OperationalError, optuna.exceptions.StorageInternalError) as error:
            raise RunError(
                f"cannot write the study in {runner.store.folder}: {root_cause(error)}"
            ) from error
        refresh_view(runner.store, runner.experiment)
    return outcome


def _at_equal_effort(composer: Composer, start: Config) -> tuple[Space, Job]:
    """Under a budget in generations a larger population works longer, and so tends to win."""
    space, (job,) = Space(composer, start), plan([start])
    settings = start.settings
    is_given = any(section_name(key) == "budget" for key in start.overrides)
    if not (is_given or settings.budget == EQUAL_EFFORT or start.solver.refusal(EQUAL_EFFORT)):
        fair = composer.compose(start.overrides | {"budget.schedules": EQUAL_EFFORT.schedules})
        return _at_equal_effort(composer, fair)
    if settings.budget.generations:
        warn(
            "under a budget in generations, trials make different numbers of schedules, and the "
            "one that works longest may win; budget.schedules= tunes at equal effort"
        )
    return space, job


def _key(job: Job, space: Space) -> str:
    settings = job.config.settings
    rest = space.distributions, settings.tuning.holdout, settings.tracking.experiment
    return fingerprint(job.key, *rest)


class _Tuning:
    def __init__(self, runner: Runner, job: Job, space: Space, command: Journal) -> None:
        self.runner, self.job, self.space, self.command = runner, job, space, command
        self.journals = command.path.parent
        self.settings = job.config.settings
        self.study = open_study(
            runner.store, command, _key(job, space), self.settings.tuning.trials
        )
        self.tuning_part, self.kept_apart = Split.of(job.dataset, self._own_split())
        self.preset = self.study.study_name.replace("tune-", "tuned-")
        self.folder = output_folder(self.settings, self.study.study_name)
        self.folder.reserve(products.FILES)
        for role in filter(lambda role: (self.folder.path / role).exists(), ("starting", "tuned")):
            (self.folder / role).reserve(RUN_FILES)

    def _own_split(self) -> list[str]:
        """A study keeps the tuning part with which it began, or its trials would not compare."""
        if "tuning_part" not in self.study.user_attrs:
            dataset, holdout = self.job.dataset, self.settings.tuning.holdout
            if self.study.trials:
                names = shuffled_names(dataset, holdout)
            else:
                names = balanced_names(dataset, self.settings.dataset.name, holdout)
            self.study.set_user_attr("tuning_part", names)
        return list(self.study.user_attrs["tuning_part"])

    def run(self) -> Tuned:
        runner, job, name = self.runner, self.job, self.study.study_name
        space = {f"space.{key}": value for key, value in self.space.distributions.items()}
        tags = job.tags | {"kind": "tuning", "study": name, "command": runner.command}
        spec = RunSpec(runner.experiment, f"tune {job.name}", tags, job.params | space)
        with tracked_run(runner.store, spec, self.command) as parent:
            self.study.set_user_attr("run_id", parent.id)
            self._optimize()
            outcome = self._judge()
            self._log(parent, outcome)
        add_to_experiment(runner.store, parent.id, [outcome.headline(name)])
        self.study.set_user_attr("finished", True)
        return outcome

    def _log(self, parent: TrackedRun, outcome: Tuned) -> None:
        trials, keys = ended_trials(self.study), list(self.space.distributions)
        files = {
            **products.plot_files(
                trials, keys, outcome.importance, self.tuning_part.name, outcome.measure
            ),
            **products.preset_files(self.space.compose(outcome.params), self.preset),
        }
        self.folder.write(files, replacing=["slice_*"])
        metrics = {
            "deviation": round(outcome.tuned, 2),
            "tuning_best": self.study.best_value,
            "kept_apart_starting": outcome.starting,
            "kept_apart_tuned": outcome.tuned,
            "kept_apart_p_value": outcome.comparison.p_value,
        }
        parent.log(metrics)
        parent.upload(self.folder.path, files)
        best, text = " ".join(spell(outcome.params)), outcome.description(self.study.study_name)
        parent.set_tags({"best": best, DESCRIPTION: text})

    @property
    def _nested(self) -> dict[str, str]:
        return {"mlflow.parentRunId": self.study.user_attrs["run_id"]}

    def _optimize(self) -> None:
        console, total = self.runner.console, self.settings.tuning.trials
        console.print(f"Each trial has {Budget(**self.job.config.tree['budget'])} for a task.")
        if done := len(ended_trials(self.study)):
            console.print(f"Reusing {done} of {total} trials.")
        for left in reversed(range(total - done)):
            if not (trial := self._next_trial()):
                console.print("Every configuration in the space has been tried.")
                return
            params = self.space.suggest(trial)
            job = Job(f"trial {trial.number}", self.space.compose(params), self.tuning_part)
            ending = run_trial(self.runner, job, trial, self.journals, self._nested)
            console.print(
                printable(f"Trial {trial.number}: {ending} ({briefly(params)}); {left} to go")
            )
            if trial.number + 1 == min(total, TRIALS_TO_SEE_TIES):
                self._warn_of_ties()

    def _warn_of_ties(self) -> None:
        if (share := share_of_ties(ended_trials(self.study))) >= MAX_TIES:
            warn(
                f"all trials so far tie on {share:.0%} of {self.tuning_part.name}, so this set can "
                "hardly tell them apart. Take a harder one, such as dataset=j120, or a lower budget"
            )

    def _next_trial(self) -> optuna.Trial | None:
        """One that was interrupted goes on. We hold the study's lock, so nobody else runs it."""
        if running := self.study.get_trials(states=[TrialState.RUNNING]):
            return reopen_trial(self.runner.store, self.study, running[0].number)
        if not self.study.get_trials(states=[TrialState.WAITING]):
            params = self.space.propose(ended_trials(self.study), self.settings.seed)
            if params is None:
                return None
            self.study.enqueue_trial(params)
        return self.study.ask()

    def _judge(self) -> Tuned:
        params = self.study.best_params
        winner = self.space.compose(params)
        is_unchanged = fitted(winner, self.job.dataset).recipe == self.job.config.recipe
        starting = self._on_the_rest("starting", self.job.config)
        tuned = starting if is_unchanged else self._on_the_rest("tuned", winner)
        return Tuned(
            self.job.config,
            params,
            is_unchanged,
            len(self.kept_apart.instances),
            float(starting.mean()),
            float(tuned.mean()),
            statistics.compare(tuned, starting),
            importance(ended_trials(self.study), list(self.space.distributions)),
            self.folder.path,
            self.preset,
            results.MEASURES[reference_of(self.job)],
        )

    def _on_the_rest(self, role: str, config: Config) -> np.ndarray:
        """The deviation on each instance that was kept apart."""
        method, tags = self.job.tags["method"], self._nested | {"kind": "run"}
        job = Job(
            " ".join([role, method, "on", self.kept_apart.name, *objective_words(config)]),
            config,
            self.kept_apart,
        )
        if role == "tuned":
            tags["method"] = f"{method} tuned"
        table = self.runner.run(job, self.journals, self.folder / role, tags).table
        return results.by_instance(table, scores_in(table, job)).mean().to_numpy()
