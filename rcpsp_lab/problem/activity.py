"""What a project is built from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rcpsp_lab.support.errors import InputError

LINK_TYPES = ("FS", "SS", "FF", "SF")


@dataclass(frozen=True)
class Link:
    """A time lag from a predecessor to the activity that names it.

    Attributes:
        predecessor: Its id.
        type: Which ends it joins. "FS" leads from the predecessor's finish to this activity's
            start, and likewise "SS", "FF" and "SF".
        lag: The least time between those ends. It may be negative.
        max_lag: The most time between them, if there is a limit.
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
    """One way to do an activity.

    Attributes:
        duration: In periods.
        demands: By the name of a resource, renewable or not.
    """

    duration: int
    demands: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Activity:
    """One activity. `Instance` checks its values.

    Attributes:
        id: Any text that no other activity has.
        duration: In periods.
        demands: By the name of a resource.
        predecessors: Ids for plain finish-to-start links, or else `Link`s.
        name: For tables and charts.
        modes: In place of the duration and the demands. A list is numbered from 1.
        release: Its earliest start.
        due: The finish from which objectives measure lateness and earliness. It is negative if it
            lies before the project's start.
        weight: What each period after `due` costs, by default 1.
        earliness_weight: What each period before `due` costs, by default 0.
        cash_flow: It comes at the finish, and is negative if it is paid out.
        deadline: Its latest finish.
        optimistic: The least duration under `durations=pert`.
        most_likely: The likeliest one.
        pessimistic: The greatest.
        attributes: Any further numbers, by name.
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
