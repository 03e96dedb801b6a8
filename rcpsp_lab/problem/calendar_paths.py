"""The critical path method under calendars: earliest and latest times without resource limits.

A later start never gives an earlier finish, so one pass in topological order finds them. Links that
close a cycle are left out, which keeps the times valid as bounds.
"""

import numpy as np

from rcpsp_lab.problem.calendars import CalendarLink, Calendars
from rcpsp_lab.problem.limits import Integers


def earliest_times(
    calendars: Calendars,
    order: Integers,
    calendar_by_mode: Integers,
    durations: Integers,
    releases: Integers,
) -> Integers:
    """Return two rows: each activity's earliest start and earliest finish, over all its modes."""
    periods, incoming = calendars.periods, _links_by_end(calendars, order)[0]
    modes = _distinct_modes(calendar_by_mode, durations)
    times = [[0, 0] for _ in order]
    for j in order.tolist():
        options = []
        for calendar, duration in modes[j]:
            start = int(releases[j])
            for link in incoming[j]:
                leads = times[link.before][1 - link.from_start]
                start = max(start, calendars.earliest_start(link, leads, calendar, duration))
            finish = start
            if duration:
                done = periods.count(calendar, start)
                start, finish = (
                    periods.begin(calendar, done),
                    periods.end(calendar, done + duration),
                )
            options.append((int(start), int(finish)))
        times[j] = [min(column) for column in zip(*options, strict=True)]
    return np.array(times, np.int64).T.copy()


def latest_times(
    calendars: Calendars,
    order: Integers,
    calendar_by_mode: Integers,
    durations: Integers,
    limits: Integers,
) -> Integers:
    """Return two rows: each activity's latest start and latest finish, over all its modes.

    `limits` holds the time by which each activity must finish.
    """
    periods, outgoing = calendars.periods, _links_by_end(calendars, order)[1]
    modes = _distinct_modes(calendar_by_mode, durations)
    times = [[0, 0] for _ in order]
    for j in order[::-1].tolist():
        bounds = [int(limits[j])] * 2  # on the start, and on the finish
        for link in outgoing[j]:
            time, end = times[link.after][link.to_finish], 1 - link.from_start
            leads = max(calendars.latest_lead(link, time, *work) for work in modes[link.after])
            bounds[end] = min(bounds[end], leads)
        options = []
        for calendar, duration in modes[j]:
            start = finish = min(bounds)
            if duration:
                done = min(
                    periods.count(calendar, bounds[0] + 1) - 1,
                    periods.count(calendar, bounds[1]) - duration,
                )
                start, finish = (
                    periods.begin(calendar, done),
                    periods.end(calendar, done + duration),
                )
            options.append((int(start), int(finish)))
        times[j] = [max(column) for column in zip(*options, strict=True)]
    return np.array(times, np.int64).T.copy()


def _distinct_modes(calendar_by_mode: Integers, durations: Integers) -> list[set[tuple[int, int]]]:
    """Return for each activity the pairs of a calendar and a duration that its modes have."""
    rows = zip(calendar_by_mode.tolist(), durations.tolist(), strict=True)
    return [set(zip(*row, strict=True)) for row in rows]


def _links_by_end(calendars: Calendars, order: Integers) -> list[list[list[CalendarLink]]]:
    """Return each activity's incoming links, and each activity's outgoing links."""
    rank = order.argsort().tolist()
    by_end: list[list[list[CalendarLink]]] = [[[] for _ in rank] for _ in range(2)]
    for link in calendars.links:
        if rank[link.before] < rank[link.after]:
            by_end[0][link.after].append(link)
            by_end[1][link.before].append(link)
    return by_end
