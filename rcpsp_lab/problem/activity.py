"""What a project is built from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rcpsp_lab.support.errors import InputError

LINK_TYPES = ("FS", "SS", "FF", "SF")


@dataclass(frozen=True)
class Link:
    """A least time lag, which may be negative, from a predecessor to the activity that names it.

    The type says which ends it joins: "FS" leads from the predecessor's finish to this activity's
    start, and likewise "SS", "FF" and "SF". `max_lag` is the most time between those two ends.
    """

    predecessor: str
    type: str = "FS"
    lag: int = 0
    max_lag: int | None = None

    def __str__(self) -> str:
        lag = f"{self.lag:+}" if self.lag else ""
        lag += "" if self.max_lag is None else f"..{self.max_lag}"
        return (
            f"{self.predecessor}{self.type}{lag}" if lag or self.type != "FS" else self.predecessor
        )


@dataclass(frozen=True)
class Mode:
    """One way to do an activity. Its demands may be for non-renewable resources too."""

    duration: int
    demands: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Activity:
    """One activity, with its demands by resource name, and its predecessors as ids or links.

    `modes` take the place of the duration and the demands. They are numbered from 1, unless they
    are given by number.

    It cannot start before its `release` date, nor finish after its `deadline`. For objectives,
    each period by which it finishes after it is `due` costs its `weight`, by default 1, and each
    period before costs its `earliness_weight`. Its `cash_flow` comes at its finish, and is
    negative if it is paid out. The three estimates of its duration are for `durations=pert`.
    `attributes` are any further numbers, by name.
    """

    id: str
    duration: int = 0
    demands: Mapping[str, int] = field(default_factory=dict)
    predecessors: Sequence[str | Link] = ()
    name: str = ""
    modes: Sequence[Mode] | Mapping[int, Mode] = ()
    release: int | None = None
    due: int | None = None
    weight: float | None = None
    earliness_weight: float | None = None
    cash_flow: float | None = None
    deadline: int | None = None
    optimistic: float | None = None
    most_likely: float | None = None
    pessimistic: float | None = None
    attributes: Mapping[str, float] = field(default_factory=dict)

    @property
    def numbered_modes(self) -> dict[int, Mode]:
        """Its only mode is number 1, if it is given none."""
        modes = self.modes if isinstance(self.modes, Mapping) else dict(enumerate(self.modes, 1))
        return dict(modes) or {1: Mode(self.duration, self.demands)}


class ActivityError(InputError):
    """A fault of the activity at `index`, so that a reader can add its line."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index
