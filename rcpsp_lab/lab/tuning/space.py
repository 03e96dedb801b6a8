"""The search space, and how valid configurations are drawn from it."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, Self

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState
from pydantic import BaseModel, ConfigDict, RootModel, model_validator

from rcpsp_lab.lab.config.applying import UnknownKey
from rcpsp_lab.lab.config.commands import read_yaml
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.groups import GROUPS, METHOD_SECTIONS
from rcpsp_lab.lab.config.overrides import Overrides, merge_overrides
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.method import require_support
from rcpsp_lab.support.errors import InputError, at, warn

DEFAULT = Path(__file__).with_name("default_space.yaml")
DRAWS = 300  # A large space counts as exhausted after this many draws without a new point.
MAX_GRID_POINTS = 10_000  # A space of at most this many points is enumerated.
REJECTIONS = 10  # After this many rejected TPE proposals, points are drawn at random.


class Range(BaseModel):
    """The values of one key: a list of choices, or an interval, of integers if both ends are."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    low: int | float | None = None
    high: int | float | None = None
    step: int | float | None = None
    log: bool = False
    choices: list[bool | int | float | str] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        return {"choices": value} if isinstance(value, list) else value

    @model_validator(mode="after")
    def _validate(self) -> Self:
        self.distribution()
        return self

    def distribution(self) -> BaseDistribution:
        """Return the Optuna distribution, or raise a ValueError if the fields contradict."""
        if self.choices and self.model_fields_set == {"choices"}:
            return CategoricalDistribution(self.choices)
        if self.low is None or self.high is None or self.choices:
            raise ValueError("give either low and high, or a list of choices")
        if (
            isinstance(self.low, int)
            and isinstance(self.high, int)
            and not isinstance(self.step, float)
        ):
            return IntDistribution(self.low, self.high, self.log, self.step or 1)
        return FloatDistribution(self.low, self.high, self.log, self.step)


class BaseSpace(ABC):
    """Base class of search spaces, which proposes only valid configurations that have not run."""

    distributions: dict[str, BaseDistribution]  # by the parameter's name in the Optuna study

    def __init__(self, composer: Composer, start: Config, instances: Sequence[Instance]) -> None:
        self._composer, self._start, self._instances = composer, start, instances
        self._recipes: dict[object, str] = {}  # A cache, keyed by the sorted parameters.

    @abstractmethod
    def _applicable(self, value_of: Callable[[str], Any]) -> Overrides:
        """Choose an option for each group, then a value for each key that those options have."""

    @abstractmethod
    def _candidates(self, history: list[FrozenTrial], seed: int) -> Iterator[Overrides]:
        """Yield the parameters of possible trials, the most promising first.

        They are drawn in a scratch study, so that the real one sees only those that run.
        """

    @property
    def main_keys(self) -> list[str]:
        """The parameters that are ranked by importance, plotted, and shown in the MLflow UI."""
        return list(self.distributions)

    def overrides_of(self, params: Overrides) -> Overrides:
        """Return the overrides that a trial's parameters stand for."""
        return params

    def _overrides(self, tuned: Overrides) -> Overrides:
        return merge_overrides(self._start.overrides, tuned)

    def compose(self, tuned: Overrides) -> Config:
        """Return the starting configuration with these overrides applied."""
        return self._composer.compose(self._overrides(tuned))

    def suggest(self, trial: optuna.Trial) -> Overrides:
        """Ask the trial for a value of each key that applies to it, and return the overrides."""
        params = self._applicable(lambda key: suggest_value(trial, key, self.distributions[key]))
        return self.overrides_of(params)

    def propose(self, history: list[FrozenTrial], seed: int) -> Overrides | None:
        """Return the parameters of a valid configuration that has not run, or None if all have."""
        tried = {self._recipe(trial.params) for trial in history}
        # The seed includes the number of trials so far, so a resumed study does not start over.
        draw_seed = (seed * 100_003 + len(history)) % 2**32
        reason: object = "its components do not fit together"
        for params in self._candidates(history, draw_seed):
            try:
                if self._recipe(params) not in tried:
                    return params
            except InputError as error:
                reason = error
        if history:
            return None
        raise InputError(f"the space gave no valid configuration. The last:\n{reason}")

    def _recipe(self, params: Overrides) -> str:
        """Return the text that identifies the method, or refuse one that cannot run on the data."""
        key = tuple(sorted(params.items()))
        if key not in self._recipes:
            config = self.compose(self.overrides_of(params))
            for instance in self._instances:
                require_support(config.solver, config.objective, instance)
            self._recipes[key] = config.recipe
        return self._recipes[key]


class Space(BaseSpace):
    """The space of a YAML file. A key is sampled only in trials whose components have it."""

    def __init__(
        self, composer: Composer, start: Config, instances: Sequence[Instance] = ()
    ) -> None:
        super().__init__(composer, start, instances)
        path = Path(start.settings.tuning.space or DEFAULT).expanduser()
        ranges = read_yaml(path, RootModel[dict[str, Range]]).root
        self.distributions = {key: range_.distribution() for key, range_ in ranges.items()}
        with at(path):
            self._check(lenient=path == DEFAULT)

    def _check(self, lenient: bool) -> None:
        """Refuse keys that cannot be tuned. If `lenient`, drop those that the preset lacks."""
        for key, distribution in list(self.distributions.items()):
            if key.partition(".")[0] not in (*METHOD_SECTIONS, "algorithm"):
                raise InputError(f"{key} is not part of an algorithm, so trials would not compare")
            if key in GROUPS:
                for choice in getattr(distribution, "choices", ["(a range)"]):
                    self._composer.options.path(key, choice)
            elif fault := self._unknown_key_error(key):
                if not lenient:
                    raise fault
                warn(f"{key} is left out of the default space: these parts do not have it")
                del self.distributions[key]
        if not self.distributions:
            raise InputError("it holds nothing to tune; give tuning.space= a file that does")

    def _unknown_key_error(self, key: str) -> UnknownKey | None:
        """Return the error for a key that no choice of components in this space has, or None."""
        swaps: list[Overrides] = [
            {group: choice}
            for group in {key.partition(".")[0], "algorithm"} & self._groups
            for choice in getattr(self.distributions[group], "choices", [])
        ]
        faults = [self._composer.lacks(self._overrides(swap), key) for swap in swaps or [{}]]
        return faults[0] if all(faults) else None

    @property
    def _groups(self) -> set[str]:
        """The config groups whose option is tuned."""
        return self.distributions.keys() & set(GROUPS)

    def _applicable(self, value_of: Callable[[str], Any]) -> Overrides:
        """Choose an option for each group, then a value for each key that those options have."""
        params = {key: value_of(key) for key in sorted(self._groups)}
        parts = self._overrides(params)
        for key in self.distributions:
            if key not in params and not self._composer.lacks(parts, key):
                params[key] = value_of(key)
        return params

    def _candidates(self, history: list[FrozenTrial], seed: int) -> Iterator[Overrides]:
        """Yield TPE's proposals, then every point of a small space or random points of a large."""
        scratch = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        scratch.add_trials(history)
        grid = self._grid()
        for draw in range(REJECTIONS if grid else DRAWS):
            if draw == REJECTIONS:
                scratch.sampler = optuna.samplers.RandomSampler(seed=seed)
            trial = scratch.ask()
            with suppress(InputError):  # a choice of parts that cannot be made
                yield self.suggest(trial)
            scratch.tell(trial, state=TrialState.FAIL)
        for point in random.Random(seed).sample(grid, len(grid)):
            with suppress(InputError):
                yield self._applicable(point.__getitem__)

    def _grid(self) -> list[Overrides]:
        """Return every point of the space, or no point if there are too many."""
        axes = [_values(distribution) for distribution in self.distributions.values()]
        if not 0 < math.prod(map(len, axes)) <= MAX_GRID_POINTS:
            return []
        return [dict(zip(self.distributions, point, strict=True)) for point in product(*axes)]


def suggest_value(trial: optuna.Trial, key: str, distribution: Any) -> Any:
    """Ask the trial for a value of this distribution."""
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(key, distribution.choices)
    suggest: Any = (
        trial.suggest_int if isinstance(distribution, IntDistribution) else trial.suggest_float
    )
    return suggest(
        key, distribution.low, distribution.high, step=distribution.step, log=distribution.log
    )


def _values(distribution: BaseDistribution) -> Sequence[Any]:
    """Return every value of a distribution, or no value if there are too many to list."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices
    assert isinstance(distribution, IntDistribution | FloatDistribution)
    low, high, step = distribution.low, distribution.high, distribution.step
    if low == high:
        return [low]
    if not step or (high - low) / step > MAX_GRID_POINTS:
        return []
    return [min(low + index * step, high) for index in range(round((high - low) / step) + 1)]
