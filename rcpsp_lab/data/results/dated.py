"""The dates in someone's schedule: the start times that they give, and whether they are true."""

from datetime import date, datetime

from rcpsp_lab.data.formats.working_time import require_start
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.calendars import WorkingTime

Dates = dict[str, date]  # by id


def with_starts_on(schedule: Schedule, firsts: Dates) -> Schedule:
    """For those that have no start yet. A milestone is at the end of its day if links ask that."""
    if not (new := [id_ for id_ in firsts if id_ not in schedule.start]):
        return schedule
    instance = schedule.fixed.instance
    working = require_start(instance.working_time, f"the start of {new[0]!r}")
    start = dict(schedule.start)
    start |= {id_: working.seconds(firsts[id_]) // working.period for id_ in new}
    ids, durations, gaps = instance.ids, instance.durations, instance.gaps
    for j in (j for j in instance.order if durations[j] == 0 and ids[j] in new):
        arriving = (instance.arcs[:, 1] == j).nonzero()[0]
        before = zip(instance.arcs[arriving, 0], gaps[arriving], strict=True)
        if any(start.get(ids[i], 0) + durations[i] + gap > start[ids[j]] for i, gap in before):
            start[ids[j]] = working.seconds(firsts[ids[j]], is_end=True) // working.period
    return Schedule(schedule.instance, start, schedule.mode)


def false_dates(schedule: Schedule, firsts: Dates, lasts: Dates) -> list[str]:
    """Without a start date, nothing can be said of them."""
    if (working := schedule.instance.working_time) is None:
        return []
    faults, true = [], schedule.dates
    for id_, finish in schedule.finish.items():
        times = schedule.start[id_], finish
        for side, given in enumerate((firsts.get(id_), lasts.get(id_))):
            readings = (False, True) if times[0] == finish else (bool(side),)
            if given and not any(_is_at(working, given, times[side], each) for each in readings):
                faults.append(
                    f"activity {id_!r} {('starts', 'finishes')[side]} on {true[id_][side]}, "
                    f"but is given as {given.isoformat()}"
                )
    return faults + _beyond_the_pause(schedule, working, firsts | lasts)


def _beyond_the_pause(schedule: Schedule, working: WorkingTime, given: Dates) -> list[str]:
    """Find milestones whose period is right, but whose date is on the wrong side of a pause."""
    faults, true, finish = [], schedule.dates, schedule.finish
    columns = schedule.instance.attributes
    for id_, release, deadline in zip(
        schedule.instance.ids, columns["release"], columns["deadline"], strict=True
    ):
        if id_ not in given or (time := finish[id_]) != schedule.start[id_] or release == deadline:
            continue
        day = given[id_].isoformat()[: len(true[id_][0])]
        evening, morning = working.text(time, is_end=True), working.text(time)
        if time == deadline and evening < day == morning:
            faults.append(f"activity {id_!r} finishes on {day}, after its deadline {evening}")
        elif time == release and day == evening < true[id_][0]:
            faults.append(f"activity {id_!r} starts on {day}, before its release date {morning}")
    return faults


def _is_at(working: WorkingTime, given: date, time: int, is_end: bool) -> bool:
    if isinstance(given, datetime):
        return working.seconds(given) == time * working.period
    return working.text(time, is_end).startswith(given.isoformat())
