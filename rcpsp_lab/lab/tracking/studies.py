"""The Optuna studies in a store: how they are opened, exported and merged."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import CategoricalDistribution
from optuna.storages import RDBStorage
from optuna.trial import FrozenTrial, TrialState

from rcpsp_lab.lab.tracking.addresses import sqlite_uri
from rcpsp_lab.lab.tracking.store import STUDIES, Store


def storage_uri(store: Store) -> str:
    """Return the address of the store's Optuna database, as optuna-dashboard takes it."""
    return sqlite_uri(store.folder / STUDIES)


def storage_in(database: Path) -> RDBStorage:
    """Open an Optuna database, and create it if it does not exist."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    options = {"connect_args": {"timeout": 60}}
    return RDBStorage(sqlite_uri(database.absolute()), engine_kwargs=options)


def reopen_trial(store: Store, study: optuna.Study, number: int) -> optuna.Trial:
    """Return the live trial with this number, so that an interrupted trial can be finished."""
    storage = storage_in(store.folder / STUDIES)
    study_id = storage.get_study_id_from_name(study.study_name)
    return optuna.Trial(study, storage.get_trial_id_from_study_id_trial_number(study_id, number))


def ended_trials(study: optuna.Study) -> list[FrozenTrial]:
    """Return the complete and the pruned trials."""
    return study.get_trials(states=[TrialState.COMPLETE, TrialState.PRUNED])


def export_study(store: Store, name: str, database: Path, redact: Callable[[Any], Any]) -> None:
    """Copy the study into a new database, unless the store no longer has it.

    `redact` rewrites each parameter and attribute before it is written.
    """
    if not (store.folder / STUDIES).exists():
        return
    source = storage_in(store.folder / STUDIES)
    if name not in optuna.get_all_study_names(source):
        return
    study = optuna.load_study(study_name=name, storage=source)
    copy = optuna.create_study(study_name=name, storage=storage_in(database))
    for key, value in study.user_attrs.items():
        copy.set_user_attr(key, redact(value))
    for trial in study.trials:
        for key, distribution in trial.distributions.items():
            if isinstance(distribution, CategoricalDistribution):
                choices = redact({key: distribution.choices})[key]
                trial.distributions[key] = CategoricalDistribution(choices)
        trial.params, trial.user_attrs = redact(trial.params), redact(trial.user_attrs)
        trial.system_attrs = redact(trial.system_attrs)
        copy.add_trial(trial)


class StudyMerge:
    """Merges an exported study into the store's study of that name, which is created if need be.

    No configuration runs twice in a study, so a trial is identified by its parameters.
    """

    def __init__(self, store: Store, name: str, database: Path) -> None:
        self._exported = optuna.load_study(study_name=name, storage=storage_in(database))
        with store.lock():
            self._stored = optuna.create_study(
                storage=storage_in(store.folder / STUDIES), study_name=name, load_if_exists=True
            )
        self.only_exported = _trials_only_in(self._exported, self._stored)
        self.only_stored = _trials_only_in(self._stored, self._exported)

    def apply(self, run_id: str) -> None:
        """Add what the store's study lacks. A merge that was interrupted can be repeated."""
        stored, exported = self._stored.user_attrs, self._exported.user_attrs
        is_finished = bool(stored.get("finished") or exported.get("finished"))
        merged = exported | stored | {"run_id": run_id, "finished": is_finished}
        for name, value in merged.items():
            if stored.get(name) != value:
                self._stored.set_user_attr(name, value)
        self._stored.add_trials(self.only_exported)


def _trials_only_in(study: optuna.Study, other: optuna.Study) -> list[FrozenTrial]:
    known = [trial.params for trial in ended_trials(other)]
    return [trial for trial in ended_trials(study) if trial.params not in known]
