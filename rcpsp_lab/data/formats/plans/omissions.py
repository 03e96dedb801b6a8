"""What a plan states about its schedule that cannot be honoured, and the flag `--ignore`."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from rcpsp_lab.data.formats.capacity_flags import Shortage, describe_shortages
from rcpsp_lab.support.errors import InputError


class Kind(NamedTuple):
    """A kind of thing that `--ignore` drops."""

    what: str
    instead: str  # completes the sentence that begins with its flag


KINDS = {
    "progress": Kind("tasks with progress", "plans them anew, in full"),
    "calendars": Kind("tasks on other calendars", "uses one calendar for all"),
    "elapsed": Kind("elapsed durations and lags", "counts them in working days and hours"),
    "splits": Kind("split tasks", "plans each in one piece"),
    "assignments": Kind("uneven or short assignments", "holds the resource for the whole task"),
    "summary-assignments": Kind("assignments of summaries and spanning tasks", "drops them"),
    "alap": Kind("tasks that are as late as possible", "plans them like any other"),
    "summary-links": Kind(
        "limits on whichever task of a summary is first or last",
        "puts them on every task that may be",
    ),
    "inactive": Kind("links through inactive tasks", "drops those links"),
    "external": Kind(
        "subprojects and undated links from other projects",
        "takes only what this file holds",
    ),
    "deadlines": Kind("deadlines before the start", "makes them due dates"),
}


class Omissions:
    """The things that were left out while a plan was converted, by kind."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {kind: {} for kind in KINDS}

    def add(self, kind: str, place: str) -> None:
        """Record a thing by the words that show the user where it is."""
        self._places[kind][place] = None

    def not_taken(self, ignored: Collection[str], shortages: Sequence[Shortage]) -> list[str]:
        """Return each kind that was left out, with its count.

        Raises:
            InputError: If a kind is not ignored, or there is a shortage. It lists all of both.
        """
        found = {kind: list(places) for kind, places in self._places.items() if places}
        counts = {kind: f"{KINDS[kind].what} ({len(found[kind]):,})" for kind in found}
        faults = []
        if refused := [kind for kind in found if kind not in ignored]:
            lines = [
                f"{counts[kind]}, such as {found[kind][0]}: --ignore {kind} {KINDS[kind].instead}"
                for kind in refused
            ]
            kinds = ",".join(found)
            lines.append(
                f"To plan without these, give --ignore {kinds} "
                f"(for a data set 'dataset.ignore=[{kinds}]', in Python ignore=\"{kinds}\")"
            )
            faults.append("\n  ".join(["the plan states what cannot be honoured:", *lines]))
        if shortages:
            faults.append(describe_shortages(shortages))
        if faults:
            raise InputError("\n".join(faults))
        return list(counts.values())
