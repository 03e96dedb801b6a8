"""The search space, and how valid configurations are drawn from it."""

import math
import random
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
from rcpsp_lab.lab.config.overrides import Overrides, over
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.support.errors import InputError, at, warn

DEFAULT = Path(__file__).with_name("default_space.yaml")
DRAWS = 300  # before a large space is taken to hold no more valid configurations
LARGEST_GRID = 10_000  # a space of up to so many points is searched whole
REJECTIONS = 10  # of the model's proposals, before one is drawn at random instead


class Range(BaseModel):
    """Whole numbers if both ends are written as such."""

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
    def _is_sound(self) -> Self:
        self.distribution()
        return self

    def distribution(self) -> BaseDistribution:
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


class Space:
    """A part's key is sampled only in trials whose parts have it."""

    def __init__(self, composer: Composer, start: Config) -> None:
        self._composer, self._start = composer, start
        self._recipes: dict[object, str] = {}  # by parameters
        path = Path(start.settings.tuning.space or DEFAULT).expanduser()
        ranges = read_yaml(path, RootModel[dict[str, Range]]).root
        self.distributions = {key: each.distribution() for key, each in ranges.items()}
        with at(path):
            self._check(lenient=path == DEFAULT)

    def _check(self, lenient: bool) -> None:
        for key, distribution in list(self.distributions.items()):
            if key.partition(".")[0] not in (*METHOD_SECTIONS, "algorithm"):
                raise InputError(f"{key} is not part of an algorithm, so trials would not compare")
            if key in GROUPS:
                for choice in getattr(distribution, "choices", ["(a range)"]):
                    self._composer.options.path(key, choice)
            elif fault := self._nowhere(key):
                if not lenient:
                    raise fault
                warn(f"{key} is left out of the default space: these parts do not have it")
                del self.distributions[key]
        if not self.distributions:
            raise InputError("it holds nothing to tune; give tuning.space= a file that does")

    def _nowhere(self, key: str) -> UnknownKey | None:
        """The error, if no choice of parts in this space has the key."""
        swaps: list[Overrides] = [
            {group: choice}
            for group in {key.partition(".")[0], "algorithm"} & self._groups
            for choice in getattr(self.distributions[group], "choices", [])
        ]
        faults = [self._composer.lacks(self._overrides(swap), key) for swap in swaps or [{}]]
        return faults[0] if all(faults) else None

    @property
    def _groups(self) -> set[str]:
        return self.distributions.keys() & set(GROUPS)

    def _overrides(self, params: Overrides) -> Overrides:
        return over(self._start.overrides, params)

    def compose(self, params: Overrides) -> Config:
        return self._composer.compose(self._overrides(params))

    def suggest(self, trial: optuna.Trial) -> Overrides:
        return self._applicable(lambda key: _suggest(trial, key, self.distributions[key]))

    def _applicable(self, value_of: Callable[[str], Any]) -> Overrides:
        """A value for each group, and then for each key that those parts have."""
        params = {key: value_of(key) for key in sorted(self._groups)}
        parts = self._overrides(params)
        for key in self.distributions:
            if key not in params and not self._composer.lacks(parts, key):
                params[key] = value_of(key)
        return params

    def propose(self, history: list[FrozenTrial], seed: int) -> Overrides | None:
        """Valid parameters for a configuration that has not run yet, or None if all have."""
        tried = {self._recipe(trial.params) for trial in history}
        reason = None
        for params in self._candidates(history, seed):
            try:
                if self._recipe(params) not in tried:
                    return params
            except InputError as error:
                reason = error
        if history:
            return None
        raise InputError(f"the space gave no valid configuration. The last:\n{reason}")

    def _recipe(self, params: Overrides) -> str:
        key = tuple(sorted(params.items()))
        if key not in self._recipes:
            self._recipes[key] = self.compose(params).recipe
        return self._recipes[key]

    def _candidates(self, history: list[FrozenTrial], seed: int) -> Iterator[Overrides]:
        """First the model's proposals. Then all of a small space, or else random draws.

        They are drawn in a scratch study, so that the real one sees only those that run. The
        seed includes the number of trials so far, so a resumed study does not start over.
        """
        mixed = (seed * 100_003 + len(history)) % 2**32
        scratch = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=mixed))
        scratch.add_trials(history)
        grid = self._grid()
        for draw in range(REJECTIONS if grid else DRAWS):
            if draw == REJECTIONS:
                scratch.sampler = optuna.samplers.RandomSampler(seed=mixed)
            trial = scratch.ask()
            with suppress(InputError):  # a choice of parts that cannot be made
                yield self.suggest(trial)
            scratch.tell(trial, state=TrialState.FAIL)
        for point in random.Random(mixed).sample(grid, len(grid)):
            with suppress(InputError):
                yield self._applicable(point.__getitem__)

    def _grid(self) -> list[Overrides]:
        """Every point, if the space has few enough."""
        axes = [_values(each) for each in self.distributions.values()]
        if not 0 < math.prod(map(len, axes)) <= LARGEST_GRID:
            return []
        return [dict(zip(self.distributions, point, strict=True)) for point in product(*axes)]


def _suggest(trial: optuna.Trial, key: str, among: Any) -> Any:
    if isinstance(among, CategoricalDistribution):
        return trial.suggest_categorical(key, among.choices)
    suggest: Any = trial.suggest_int if isinstance(among, IntDistribution) else trial.suggest_float
    return suggest(key, among.low, among.high, step=among.step, log=among.log)


def _values(distribution: BaseDistribution) -> Sequence[Any]:
    """Empty if there are too many to list."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices
    assert isinstance(distribution, IntDistribution | FloatDistribution)
    low, high, step = distribution.low, distribution.high, distribution.step
    if low == high:
        return [low]
    if not step or (high - low) / step > LARGEST_GRID:
        return []
    return [min(low + index * step, high) for index in range(round((high - low) / step) + 1)]
