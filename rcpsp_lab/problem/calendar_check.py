"""The part of the feasibility check that differs under calendars: working time and links."""

from collections.abc import Callable

import numpy as np

from rcpsp_lab.problem.calendars import CalendarLink
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers

Event = Callable[[int, bool], str]  # writes a start or a finish, as in `finishes on 2027-03-05`


def calendar_faults(
    instance: Instance, start: Integers, placed: np.ndarray, event: Event
) -> list[str]:
    """Describe each start outside an activity's working time, and each violated link."""
    calendars = instance.calendars
    assert calendars is not None
    ids, durations, periods = instance.ids, instance.durations.tolist(), calendars.periods
    times = np.column_stack([start, instance.finishes(start)]).tolist()
    faults = [
        f"activity {ids[j]!r} {event(times[j][0], False)}, when it or one of its resources "
        "does not work"
        for j in np.flatnonzero(placed).tolist()
        if durations[j] and not calendars.works(j, times[j][0])
    ]

    def ends(link: CalendarLink) -> tuple[int, int]:
        return times[link.before][1 - link.from_start], times[link.after][link.to_finish]

    for link in (link for link in calendars.links if placed[link.before] and placed[link.after]):
        j, (leads, follows) = link.after, ends(link)
        bound = calendars.after_lag(link, leads)
        is_met = follows >= bound
        if not is_met and link.to_finish and durations[j] and link.leads_to_a_morning:
            is_met = not np.ptp(periods.count(calendars.of_activity[j], np.array([follows, bound])))
        if not is_met:
            faults.append(
                f"activity {ids[j]!r} {event(follows, bool(link.to_finish))}, before its "
                f"predecessor {ids[link.before]!r} {event(leads, not link.from_start)}"
                + (f" plus the lag of {_lag_text(instance, link)}" if link.lag else "")
            )
    for link in calendars.max_links:
        leads, follows = ends(link)
        lag = periods.count(link.calendar, follows) - periods.count(link.calendar, leads)
        if placed[link.before] and placed[link.after] and lag > link.lag:
            faults.append(
                f"activity {ids[link.after]!r} {event(follows, bool(link.to_finish))}, but the "
                f"maximum lag is {_lag_text(instance, link)} after {ids[link.before]!r} "
                f"{event(leads, not link.from_start)}"
            )
    return faults


def _lag_text(instance: Instance, link: CalendarLink) -> str:
    assert instance.calendars is not None
    text = instance.span_text(link.lag)
    is_elapsed = link.calendar == instance.calendars.elapsed
    return text.replace("working", "elapsed") if is_elapsed else text
