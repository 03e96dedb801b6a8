"""A job: one configuration on one data set, with the name that sets it apart."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rcpsp_lab.data.sets.catalog import PUBLIC_SETS
from rcpsp_lab.data.sets.datasets import Dataset, demo_set, own_set, public_set
from rcpsp_lab.lab.config.building import recipe_of
from rcpsp_lab.lab.config.composer import announce_remarks, with_modes
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS
from rcpsp_lab.lab.config.options import Loaded, built_in_options
from rcpsp_lab.lab.config.overrides import Overrides, bare, section_name, spell
from rcpsp_lab.lab.config.schema import Config, DatasetSettings
from rcpsp_lab.lab.config.sources import source_texts
from rcpsp_lab.lab.config.trees import flatten, without
from rcpsp_lab.lab.executors.tasks import Task
from rcpsp_lab.lab.running.journal import Journal, fingerprint
from rcpsp_lab.lab.tracking.provenance import code_identity, released_identities
from rcpsp_lab.released import released_name, released_path
from rcpsp_lab.search.method import require_fit
from rcpsp_lab.support.errors import warn

SETTINGS = ("seed", "repeats", "workers", "executor")  # which name a run only if they vary
NAMING = (*METHOD_SECTIONS, "budget", *SETTINGS)


@dataclass(frozen=True)
class Job:
    name: str
    config: Config
    dataset: Dataset

    @cached_property
    def keys(self) -> list[str]:
        """Digests of all that the outcomes depend on, and so of nothing about where they are
        computed. The first is this code's, and those of earlier releases follow, latest first.
        """
        config, settings = self.config, self.config.settings
        cpu_limit = [settings.budget.cpu_seconds] * bool(settings.budget.cpu_seconds)
        ids = [instance.ids for instance in self.dataset.instances]
        first, second = released_identities(config.blueprint)
        versions = [
            (self.name, config.recipe, self.code),
            (self.name, config.recipe, second),
            (released_name(self.name), recipe_of(config.tree, released_path), first),
        ]
        return [
            fingerprint(
                name,
                recipe,
                settings.budget,
                settings.seeds,
                self.dataset.digest,
                ids,
                code,
                *cpu_limit,
            )
            for name, recipe, code in versions
        ]

    @cached_property
    def code(self) -> str:
        return code_identity(self.config.blueprint)

    @cached_property
    def sources(self) -> dict[str, str]:
        """The user's own code, by file name."""
        return source_texts(self.config.blueprint.targets, self.config.objects.values())

    def journal(self, folder: Path) -> Journal:
        """The one that an interrupted run left there, or else a new one."""
        paths = [folder / f"{key}.jsonl" for key in self.keys]
        return Journal(next(filter(Path.exists, paths), paths[0]))

    def with_seeds(self, seeds: list[int]) -> "Job":
        """These must follow each other."""
        keys, config = {"seed": seeds[0], "repeats": len(seeds)}, self.config
        settings = config.settings.model_copy(update=keys)
        changed = replace(
            config, tree=config.tree | keys, changes=config.changes | keys, settings=settings
        )
        return Job(" ".join([self.name, *spell(keys)]), changed, self.dataset)

    def __len__(self) -> int:
        return len(self.dataset.instances) * self.config.settings.repeats

    def tasks(self) -> Iterator[Task]:
        blueprint, settings = self.config.blueprint, self.config.settings
        for instance in self.dataset.instances:
            for seed in settings.seeds:
                yield Task(blueprint, settings.budget, instance, seed, settings.patience)

    @property
    def params(self) -> dict[str, Any]:
        return self.config.choices | flatten(without(self.config.tree, "tracking", "tuning"))

    @property
    def tags(self) -> dict[str, str]:
        return data_tags(self.dataset) | {
            "method": method_name(self.config),
            "uses_budget": str(self.config.solver.uses_budget),
            "code": self.code,
            "overrides": json.dumps([bare(key) for key in changes_in(self.config, *NAMING)]),
        }


def data_tags(dataset: Dataset) -> dict[str, str]:
    return {
        "data": dataset.name,
        "data_digest": dataset.digest,
        "best_known_digest": dataset.known_digest,
        "full_public_set": str(dataset.public),
    }


def changes_in(config: Config, *sections: str) -> Overrides:
    return {key: value for key, value in config.changes.items() if section_name(key) in sections}


def method_name(config: Config) -> str:
    """The preset, and the overrides that change how it searches."""
    return " ".join([config.choices["algorithm"], *spell(changes_in(config, *METHOD_SECTIONS))])


def load_dataset(settings: DatasetSettings) -> Dataset:
    dataset = _read(settings)
    return dataset.only_open() if settings.open else dataset


def _read(settings: DatasetSettings) -> Dataset:
    every, sample = settings.every or 1, settings.sample
    best_known = Path(settings.best_known).expanduser() if settings.best_known else None
    if settings.name == "demo":
        return demo_set(every, sample, best_known)
    if settings.path is None:
        return public_set(PUBLIC_SETS[settings.name], every, sample, best_known)
    path = Path(settings.path).expanduser()
    return own_set(path, every, best_known, settings.encoding, sample, settings.table_options)


def plan(configs: list[Config]) -> list[Job]:
    """Read all data before any work. Names hold the method, the data and whatever else differs."""
    datasets = {
        s: load_dataset(s).with_schedules()
        for s in dict.fromkeys(c.settings.dataset for c in configs)
    }
    jobs = []
    for config in configs:
        announce_remarks(config)
        dataset = datasets[config.settings.dataset]
        config = fitted(config, dataset)
        others = {
            key: value
            for key, value in config.changes.items()
            if section_name(key) == "budget"
            or (section_name(key) in SETTINGS and any(c.changes.get(key) != value for c in configs))
        }
        name = " ".join([method_name(config), "on", dataset.name, *spell(others)])
        jobs.append(job := Job(name, config, dataset))
        _ = job.code, job.sources  # read now, in case the user edits their files during the sweep
    return jobs


def fitted(config: Config, dataset: Dataset) -> Config:
    """Refuse a method that cannot take the data. Spell out the `modes` if the data has some."""
    for instance in dataset.instances:
        require_fit(config.solver, instance)
    if any(instance.modes for instance in dataset.instances):
        tree, choices = with_modes(Loaded(config.tree, config.choices), built_in_options())
        return replace(config, tree=tree, choices=choices)
    if changes_in(config, "modes"):
        warn(f"modes has no effect on {dataset.name}, which has no modes to choose")
    return config
