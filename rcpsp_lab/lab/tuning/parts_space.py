"""The built-in search space `parts`, over all components of a GA and their parameters."""

import copy
import math
import random
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from rcpsp_lab.lab.config.building import build_part
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.declarations import parameters_of
from rcpsp_lab.lab.config.groups import is_genetic
from rcpsp_lab.lab.config.overrides import Overrides, bare_key, displaced_by, section_name
from rcpsp_lab.lab.config.targets import retarget
from rcpsp_lab.lab.config.trees import Tree
from rcpsp_lab.lab.running.jobs import Job
from rcpsp_lab.lab.tuning.ranges import range_of, usual_value
from rcpsp_lab.lab.tuning.space import BaseSpace, suggest_value
from rcpsp_lab.methods.genetic.algorithm import Algorithm
from rcpsp_lab.methods.genetic.protocols import PROTOCOLS
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.user_code import is_user_code

PARTS = "parts"  # the value of `tuning.space` that chooses this space
RANDOM_TRIALS = 10  # The first trials are random designs, from which TPE starts.
DESIGN_TRIALS = 35  # The first trials leave each component's parameters at their usual values.
TPE_DRAWS = 50  # After this many rejected TPE proposals, designs are drawn at random.
RANDOM_DRAWS = 3000  # The space counts as exhausted after this many rejected random designs.
USUAL_SCHEDULES = 5000  # A budget that is not in schedules counts as this many.


class Setting(NamedTuple):
    """A tuned parameter of one option."""

    key: str  # as in an override, such as `mutation.rate`
    usual: Any
    distribution: BaseDistribution


class Component(NamedTuple):
    """One option of a group."""

    part: Any  # It is built with its usual values, and is only asked which other parts it fits.
    settings: dict[str, Setting]  # by the name in the study, such as `mutation.insertion.rate`


class PartsSpace(BaseSpace):
    """The space of all GAs that the options of each group, including the user's, can make.

    A key that the user gave keeps its value, and its group keeps its option. Two options may mean
    different things by one key, so the study names a parameter by its group, option and key.
    """

    def __init__(self, composer: Composer, job: Job) -> None:
        super().__init__(composer, job.config, job.dataset.instances)
        start = job.config
        if not is_genetic(start.tree):
            raise InputError(
                f"tuning.space={PARTS} tunes the components of a GA, and "
                f"algorithm={start.choices['algorithm']} is not one. Give a file as tuning.space"
            )
        self._given = {bare_key(key) for key in start.changes} | displaced_by(start.changes)
        self._population = build_part("population", start.tree["population"], {}, {})
        groups = [group for group in PROTOCOLS if group != "modes" or job.dataset.has_modes]
        self._components = {group: self._components_of(group) for group in groups}
        self._open_groups = [group for group in groups if len(self._components[group]) > 1]
        self._design: dict[str, BaseDistribution] = {
            group: CategoricalDistribution(list(self._components[group]))
            for group in self._open_groups
        } | self._population_ranges()
        self.distributions = self._design | {
            name: setting.distribution for name, setting in self._all_settings().items()
        }
        if not self.distributions:
            raise InputError(f"tuning.space={PARTS} has nothing left to tune: all keys are given")

    @property
    def main_keys(self) -> list[str]:
        """The groups and the population. Few trials share the parameters of any one component."""
        return list(self._design or self.distributions)

    def _components_of(self, group: str) -> dict[str, Component]:
        """Return the options of a group that trials may choose, by name."""
        start, options = self._start, self._composer.options
        if group in map(section_name, self._given):
            sections = {start.choices[group]: start.tree[group]}
        else:
            sections = {
                name: retarget(options.option(group, name))[group] for name in options.files[group]
            }
        components = {}
        for name, section in sections.items():
            try:
                part = _built(group, section)
            except InputError as error:
                warn(f"{group}={name} is left out of the space: {error}")
                continue
            if len(sections) == 1 or self._suits_objective(group, name, part):
                settings = self._settings_of(group, name, sections)
                components[name] = Component(part, settings)
        return components

    def _suits_objective(self, group: str, name: str, part: Any) -> bool:
        """Return False for a built-in fitness of the makespan if the objective is another one."""
        if group != "fitness" or is_user_code(part) or self._start.objective.is_makespan:
            return True
        return name == "objective"

    def _settings_of(
        self, group: str, option: str, sections: dict[str, Tree]
    ) -> dict[str, Setting]:
        """Return the parameters of an option that can be tuned.

        A switch that would only turn the option into another one, as `backward` does to
        `direction=forward`, is left to the choice of the option.
        """
        section, settings = sections[option], {}
        others = [other for other in sections.values() if other != section]
        for parameter in parameters_of(section):
            key, distribution = f"{group}.{parameter.name}", range_of(parameter)
            variants = [section | {parameter.name: c} for c in getattr(distribution, "choices", ())]
            if not distribution or key in self._given or any(v in others for v in variants):
                continue
            settings[f"{group}.{option}.{parameter.name}"] = Setting(
                key if parameter.is_listed else f"+{key}", usual_value(parameter), distribution
            )
        return settings

    def _population_ranges(self) -> dict[str, BaseDistribution]:
        """Return the population's ranges. Good sizes are near the square root of the budget."""
        root = math.sqrt(self._start.settings.budget.schedules or USUAL_SCHEDULES)
        ranges = {
            "population.size": IntDistribution(max(2, round(root / 4)), round(root * 3), log=True),
            "population.final_share": FloatDistribution(0.2, 1),
        }
        return {key: range_ for key, range_ in ranges.items() if key not in self._given}

    def _all_settings(self) -> dict[str, Setting]:
        return {
            name: setting
            for components in self._components.values()
            for component in components.values()
            for name, setting in component.settings.items()
        }

    def _chosen(self, design: Overrides) -> dict[str, Component]:
        """Return the component of each group. A group that is not tuned has only one."""
        return {
            group: components[design.get(group, next(iter(components)))]
            for group, components in self._components.items()
        }

    def _fits(self, design: Overrides) -> bool:
        """Return whether the components fit together. This is much quicker than composing them."""
        parts = {group: component.part for group, component in self._chosen(design).items()}
        return not Algorithm(population=self._population, **parts).misfits()

    def _settings_in(self, design: Overrides) -> dict[str, Setting]:
        """Return the tuned parameters of the design's components."""
        components = self._chosen(design).values()
        return {name: s for component in components for name, s in component.settings.items()}

    def overrides_of(self, params: Overrides) -> Overrides:
        """Return the design, and each parameter that is not at its usual value."""
        changed = {
            setting.key: params[name]
            for name, setting in self._settings_in(params).items()
            if params[name] != setting.usual
        }
        return {key: params[key] for key in self._design} | changed

    def _applicable(self, value_of: Callable[[str], Any]) -> Overrides:
        design = {key: value_of(key) for key in self._design}
        return design | {name: value_of(name) for name in self._settings_in(design)}

    def _candidates(self, history: list[FrozenTrial], seed: int) -> Iterator[Overrides]:
        """Yield TPE's proposals and then random designs, if their components fit together."""
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS)
        scratch = optuna.create_study(sampler=sampler)
        scratch.add_trials(map(self._without_usual_values, history))
        tunes_settings = len(history) >= DESIGN_TRIALS or not self._open_groups
        for _ in range(TPE_DRAWS if len(history) >= RANDOM_TRIALS else 0):
            trial = scratch.ask()
            design = {g: suggest_value(trial, g, self._design[g]) for g in self._open_groups}
            if self._fits(design):
                yield self._completed(design, trial, tunes_settings)
            scratch.tell(trial, state=TrialState.FAIL)
        scratch.sampler, rng = optuna.samplers.RandomSampler(seed=seed), random.Random(seed)
        for _ in range(RANDOM_DRAWS):
            design = {g: rng.choice(list(self._components[g])) for g in self._open_groups}
            if self._fits(design):
                yield self._completed(design, scratch.ask(), tunes_settings)

    def _without_usual_values(self, trial: FrozenTrial) -> FrozenTrial:
        """Return an ended trial without the parameters that it left at their usual values.

        Most of the first trials are poor because of their components. TPE would blame the usual
        values that they all share, and propose values far from them.
        """
        if trial.number >= DESIGN_TRIALS or not self._open_groups:
            return trial
        reduced = copy.copy(trial)
        reduced.params = {key: trial.params[key] for key in self._design}
        reduced.distributions = dict(self._design)
        return reduced

    def _completed(self, design: Overrides, trial: optuna.Trial, tunes_settings: bool) -> Overrides:
        """Add the population and the components' parameters to a choice of components."""
        known = dict(design)
        if not tunes_settings:
            known |= {name: setting.usual for name, setting in self._settings_in(design).items()}

        def value_of(name: str) -> Any:
            return known[name] if name in known else _rounded(trial, name, self.distributions[name])

        return self._applicable(value_of)


def _built(group: str, section: Tree) -> Any:
    """Build an option with its usual values. A key that refers to another key gets its default."""
    plain = {key: value for key, value in section.items() if "${" not in str(value)}
    return build_part(group, plain, {}, {})


def _rounded(trial: optuna.Trial, name: str, distribution: BaseDistribution) -> Any:
    """Ask the trial for a value. A float is rounded to three digits, so that it can be typed."""
    value = suggest_value(trial, name, distribution)
    if not isinstance(distribution, FloatDistribution):
        return value
    return min(max(float(f"{value:.3g}"), distribution.low), distribution.high)
