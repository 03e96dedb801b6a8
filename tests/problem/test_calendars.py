"""The model of calendars: its dates, its check, its files and its errors."""

import json
import pickle
import random
from datetime import date, datetime, timedelta

import pytest
from calendar_reference import MONDAY, drawn_case

from rcpsp_lab import (
    ELAPSED,
    Activity,
    InputError,
    Instance,
    Link,
    Schedule,
    WorkCalendar,
    check,
    solve,
)
from rcpsp_lab.data.results.schedules import json_line, read_schedules, schedule_csv
from rcpsp_lab.problem.bounds import critical_path
from rcpsp_lab.problem.features import Feature
from rcpsp_lab.problem.time_axis import time_axis

EVERY_DAY = WorkCalendar("mon-sun")
CASES = [drawn_case(seed, hours=seed % 3 == 0, deadlines=seed % 4 == 0) for seed in range(24)]


def concrete(calendar=EVERY_DAY, **strip):
    rows = [
        Activity("pour", 4),
        Activity("cure", 4, predecessors=["pour"], calendar=calendar),
        Activity("strip", 1, predecessors=["cure"], **strip),
    ]
    return Instance(rows, {}, start=MONDAY)


def test_a_task_that_cures_over_a_weekend_leaves_the_makespan_in_working_days():
    schedule = Schedule(concrete(), {"pour": 0, "cure": 4, "strip": 8})
    assert check(schedule) == []
    assert schedule.dates["cure"] == ("2027-03-05", "2027-03-08")
    assert (schedule.end, schedule.makespan, critical_path(schedule.instance)) == (9, 7, 7)
    assert schedule.as_record()["start"] == {"pour": 0, "cure": 4, "strip": 6}


def test_a_bare_number_counts_in_the_projects_working_time():
    by_number = concrete(release=5, due=10, deadline=15)
    by_date = concrete(release=date(2027, 3, 8), due=date(2027, 3, 12), deadline=date(2027, 3, 19))
    assert by_number.digest == by_date.digest != concrete().digest


def test_calendars_that_equal_the_projects_are_no_feature():
    same = WorkCalendar("mon-fri", [date(2027, 3, 6), date(2020, 1, 1)])
    rows = [Activity("a", 2, {"Ann": 1}, calendar=same), Activity("m", calendar=EVERY_DAY)]
    calendars = {"Ann": same, "idle": EVERY_DAY}
    instance = Instance(rows, {"Ann": 1, "idle": 1}, start=MONDAY, resource_calendars=calendars)
    plain = Instance([Activity("a", 2, {"Ann": 1}), Activity("m")], {"Ann": 1, "idle": 1})
    assert (instance.calendars, instance.features, instance.digest) == (None, set(), plain.digest)


def test_the_digest_tells_calendars_apart_and_survives_pickling():
    calendars = [EVERY_DAY, WorkCalendar("mon-sat"), WorkCalendar(days_off=[date(2027, 3, 8)])]
    instances = [concrete(calendar) for calendar in [*calendars, None]]
    assert len({instance.digest for instance in instances}) == 4
    assert pickle.loads(pickle.dumps(concrete())).digest == instances[0].digest


@pytest.mark.parametrize(
    ("calendar", "last_day"),
    [
        (WorkCalendar("mon-thu"), "2027-03-09"),
        (WorkCalendar("mon-thu", holidays=False), "2027-03-08"),
        (WorkCalendar(days_off=[(date(2027, 3, 3), date(2027, 3, 4))]), "2027-03-10"),
        (EVERY_DAY, "2027-03-05"),
        (WorkCalendar("mon-sun", holidays=True), "2027-03-06"),
    ],
)
def test_the_projects_holidays_hold_unless_a_calendar_works_every_day(calendar, last_day):
    instance = Instance(
        [Activity("a", 5, {"Ann": 1})],
        {"Ann": 1},
        start=MONDAY,
        project_calendar=WorkCalendar(days_off=[date(2027, 3, 2)]),
        resource_calendars={"Ann": calendar},
    )
    assert Schedule(instance, {"a": 0}).dates["a"][1] == last_day


@pytest.mark.parametrize("case", CASES)
def test_the_check_and_the_dates_agree_with_a_naive_simulation(case):
    instance, rng, verdicts = case.instance(), random.Random(0), set()
    placed = case.serial(range(7))
    schedule = Schedule(instance, case.starts(placed))
    assert schedule.makespan == case.makespan(placed)
    for j, (mode, start) in placed.items():
        periods = case.periods(j, mode, start)
        runs = schedule.intervals[str(j)]
        assert [case.origin() + time for run in runs for time in range(*run)] == periods
        if periods and case.per_day == 1:
            assert schedule.dates[str(j)] == (str(case.day(start)), str(case.day(periods[-1])))
        elif periods:
            assert schedule.moments[str(j)] == (case.moment(start), case.moment(periods[-1] + 1))
    for j in [*placed] * 6:
        moved = placed | {j: (0, placed[j][1] + rng.randint(-4, 6))}
        verdicts.add(is_feasible := case.is_feasible(moved))
        assert (check(Schedule(instance, case.starts(moved))) == []) == is_feasible
    assert False in verdicts


@pytest.mark.parametrize("case", [case for seed, case in enumerate(CASES) if seed % 4])
def test_a_written_schedule_is_read_back_as_it_was(case, tmp_path):
    schedule = Schedule(case.instance(), case.starts(case.serial(range(7))))
    texts = {"a.json": json_line(schedule, 0), "a.csv": schedule_csv(schedule, {})}
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        (claimed,) = read_schedules(tmp_path / name, schedule.instance)
        assert claimed.false_claims + check(claimed.schedule) == []
        assert claimed.schedule.intervals == schedule.intervals


def test_a_file_may_give_only_numbers_or_only_dates(tmp_path):
    def faults(record):
        (tmp_path / "a.json").write_text(json.dumps(record))
        (claimed,) = read_schedules(tmp_path / "a.json", concrete())
        return claimed.false_claims + check(claimed.schedule)

    assert faults({"pour": 0, "cure": 4, "strip": 6}) == []
    assert faults({"pour": "2027-03-01", "cure": "2027-03-06", "strip": "2027-03-10"}) == []
    assert faults({"pour": 0, "cure": 5, "strip": 8}) == [
        "activity 'strip' starts on 2027-03-11, before its predecessor 'cure' "
        "finishes on 2027-03-11"
    ]
    dates = {"cure": ["2027-03-05", "2027-03-08"]}
    assert faults({"start": {"pour": 0, "cure": 3, "strip": 6}, "dates": dates}) == [
        "activity 'cure' starts at 4, but is given as 3"
    ]


def test_the_check_names_a_start_on_a_day_off_and_an_exceeded_maximum_lag():
    rows = [Activity("a", 1), Activity("b", 1, predecessors=[Link("a", "FS", 0, 3, ELAPSED)])]
    instance = Instance(rows, {}, start=MONDAY)
    assert check(Schedule(instance, {"a": 0, "b": 4})) == []
    assert check(Schedule(instance, {"a": 0, "b": 5})) == [
        "activity 'b' starts on 2027-03-06, when it or one of its resources does not work",
        "activity 'b' starts on 2027-03-06, but the maximum lag is 3 elapsed days after 'a' "
        "finishes on 2027-03-01",
    ]
    with pytest.raises(InputError, match=Feature.CALENDARS_WITH_MAX_LAGS.value):
        solve(instance)


@pytest.mark.parametrize("calendar", [None, WorkCalendar("mon-thu")])
def test_limits_on_the_other_end_of_a_task_count_on_its_calendar(calendar):
    limits = {"earliest_finish": date(2027, 3, 8), "latest_start": date(2027, 3, 9)}
    instance = Instance([Activity("a", 3, calendar=calendar, **limits)], {}, start=MONDAY)
    schedules = (Schedule(instance, {"a": time}) for time in range(14))
    dates = [schedule.dates["a"] for schedule in schedules if not check(schedule)]
    assert (dates[0][1], dates[-1][0]) == ("2027-03-08", "2027-03-09")


@pytest.mark.parametrize(
    ("calendars", "elapsed", "unit"),
    [
        ([EVERY_DAY, ELAPSED], [2 * 86_400], "day"),
        ([ELAPSED], [36 * 3600], "hour"),
        ([WorkCalendar({"mon-fri": "06:00-14:00"})], [], "hour"),
        ([WorkCalendar({"sat": "08:30-12:00"})], [], "minute"),
    ],
)
def test_the_period_is_the_longest_that_all_calendars_fit(calendars, elapsed, unit):
    axis = time_axis(concrete().project_calendar, calendars, elapsed)
    assert axis.unit == unit
    assert axis.periods(2 * 86_400, elapsed=True) == {"day": 2, "hour": 48, "minute": 2880}[unit]


def test_weeks_repeat_without_end_in_minutes():
    shifts = WorkCalendar({"mon-thu": "07:15-12:00"}, [MONDAY + timedelta(weeks=5000)])
    rows = [Activity("a", 285 * 4 * 5001, calendar=shifts)]
    schedule = Schedule(Instance(rows, {}, start=MONDAY, unit="minute"), {"a": 0})
    noon = datetime(2027, 3, 1, 12) + timedelta(weeks=5001)
    assert schedule.moments["a"] == (datetime(2027, 3, 1, 7, 15), noon)


def weekend_job(start=MONDAY, calendar=None, **calendars):
    rows = [Activity("job", 1, {"Ann": 1, "Bob": 1, "Cy": 1}, calendar=calendar)]
    weeks = {name: WorkCalendar(week) for name, week in calendars.items()}
    return Instance(rows, {"Ann": 1, "Bob": 1, "Cy": 1}, start=start, resource_calendars=weeks)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"Ann": "mon-tue", "Bob": "mon-sun", "Cy": "wed"},
            "'job': the calendars of 'Ann' and 'Cy'",
        ),
        ({"Ann": "sat"}, "the calendars of the project and 'Ann' never meet"),
        ({"Ann": "mon", "calendar": WorkCalendar("sat")}, "of the activity and 'Ann' never meet"),
        ({"Ann": {"mon": "06:00-14:00"}}, "give unit='hour'"),
        ({"Ann": {"mon": "22:00-06:00"}}, "write a night shift as in"),
        ({"Ann": "weekdays"}, "write days as in mon-fri"),
        ({"Di": "mon"}, "'Di' has a calendar, but no capacity"),
        ({"Ann": "mon", "start": None}, "need the project's first day"),
        ({"calendar": "mon-sun"}, "must be a WorkCalendar"),
    ],
)
def test_calendars_that_cannot_be_held_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        weekend_job(**arguments)
