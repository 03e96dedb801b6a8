"""The search space, and how valid configurations are drawn from it."""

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

from rcpsp_lab.data.text import at, warn
from rcpsp_lab.errors import InputError
from rcpsp_lab.lab.config.composer import Composer, UnknownKey
from rcpsp_lab.lab.config.options import GROUPS, METHOD_SECTIONS
from rcpsp_lab.lab.config.overrides import Overrides, displaced_by
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.config.studies import read_yaml

DEFAULT = Path(__file__).with_name("default_space.yaml")
DRAWS = 300  # before a space is taken to hold no valid configuration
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
        displaced = displaced_by(params)
        return {k: v for k, v in self._start.overrides.items() if k not in displaced} | params

    def compose(self, params: Overrides) -> Config:
        return self._composer.compose(self._overrides(params))

    def suggest(self, trial: optuna.Trial) -> Overrides:
        params = {key: trial._suggest(key, self.distributions[key]) for key in sorted(self._groups)}
        parts = self._overrides(params)
        for key, distribution in self.distributions.items():
            if key not in params and not self._composer.lacks(parts, key):
                params[key] = trial._suggest(key, distribution)
        return params

    def propose(self, history: list[FrozenTrial], seed: int) -> Overrides:
        """Valid parameters. They are drawn in a scratch study, so the real one sees no others.

        The seed includes the number of trials so far, so a resumed study does not start over.
        """
        mixed = (seed * 100_003 + len(history)) % 2**32
        scratch = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=mixed))
        scratch.add_trials(history)
        for draw in range(DRAWS):
            if draw == REJECTIONS:
                scratch.sampler = optuna.samplers.RandomSampler(seed=mixed)
            trial = scratch.ask()
            try:
                self.compose(params := self.suggest(trial))
            except InputError as error:
                scratch.tell(trial, state=TrialState.FAIL)
                reason = error
            else:
                return params
        raise InputError(
            f"{DRAWS} draws from the space gave no valid configuration. The last:\n{reason}"
        )
