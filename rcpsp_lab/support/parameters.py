"""Types and a decorator with which built-in methods and operators declare their parameters."""

from typing import Annotated, TypeVar, cast, dataclass_transform

import pydantic

T = TypeVar("T")
Share = Annotated[float, pydantic.Field(ge=0, le=1)]
Count = Annotated[int, pydantic.Field(ge=1, le=100_000)]
Factor = Annotated[float, pydantic.Field(ge=0, le=1000)]


@dataclass_transform(frozen_default=True)
def part(cls: type[T]) -> type[T]:
    """Make a frozen dataclass whose fields are checked against their annotations."""
    config = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    return cast(type[T], pydantic.dataclasses.dataclass(frozen=True, config=config)(cls))
