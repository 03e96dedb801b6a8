"""The Optuna studies in a store's folder, and which of them a command carries on."""

import optuna

from rcpsp_lab.lab.running.journal import Journal
from rcpsp_lab.lab.running.sweeps import stamp
from rcpsp_lab.lab.tracking.addresses import sqlite_uri
from rcpsp_lab.lab.tracking.store import STUDIES, Store
from rcpsp_lab.lab.tracking.studies import storage_in
from rcpsp_lab.support.versions import FORMAT, check_format


def storage_uri(store: Store) -> str:
    return sqlite_uri(store.folder / STUDIES)


def open_study(store: Store, command: Journal, key: str, trials: int) -> optuna.Study:
    """The interrupted study, or a finished one that is asked for more trials, or a new one."""
    with store.lock():
        storage = _storage(store)
        if "name" not in command.notes:
            shorter = [
                {"name": each.study_name, "run_id": each.user_attrs["run_id"]}
                for each in _twins(storage, key)
                if each.user_attrs.get("finished") and each.n_trials < trials
            ]
            command.note(**(shorter[-1] if shorter else {"name": f"tune-{stamp()}"}))
        study = optuna.create_study(
            storage=storage, study_name=command.notes["name"], load_if_exists=True
        )
        check_format(study.user_attrs.get("format", FORMAT), f"the study {study.study_name}")
        for name, value in {"format": FORMAT, "key": key, "finished": False}.items():
            study.set_user_attr(name, value)
    return study


def reopen_trial(store: Store, study: optuna.Study, number: int) -> optuna.Trial:
    storage = _storage(store)
    study_id = storage.get_study_id_from_name(study.study_name)
    return optuna.Trial(study, storage.get_trial_id_from_study_id_trial_number(study_id, number))


def _storage(store: Store) -> optuna.storages.RDBStorage:
    return storage_in(store.folder / STUDIES)


def _twins(storage: optuna.storages.RDBStorage, key: str) -> list[optuna.study.StudySummary]:
    summaries = optuna.get_all_study_summaries(storage, include_best_trial=False)
    return [each for each in summaries if each.user_attrs.get("key") == key]
