"""Builds small files of MS Project and Primavera, and schedules them with MPXJ for reference."""

from pathlib import Path

import pytest
from support import CASES

import rcpsp_lab as lab
from rcpsp_lab.data.formats.plans.mpxj_bridge import java

FF, FS, SF, SS = range(4)  # MS Project's codes
AS_LATE_AS_POSSIBLE, MUST_START_ON, START_NO_EARLIER_THAN, FINISH_NO_LATER_THAN = 1, 2, 4, 7
DAYS, ELAPSED_DAYS = 7, 8


def xml(tag, *children, **fields):
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f"<{tag}>{inner}{''.join(children)}</{tag}>"


def task(uid, days, *links, **fields):
    usual = {"Name": f"Task {uid}", "OutlineLevel": 1, "DurationFormat": DAYS}
    return xml("Task", *links, UID=uid, ID=uid, Duration=f"PT{8 * days}H0M0S", **usual | fields)


def link(uid, kind=FS, days=0, unit=DAYS):
    lag = (4800 if unit == DAYS else 14400) * days  # in tenths of a minute
    return xml("PredecessorLink", PredecessorUID=uid, Type=kind, LinkLag=lag, LagFormat=unit)


def resource(uid, name, *periods, kind=1, **fields):
    ranges = (
        xml("AvailabilityPeriod", AvailableFrom=first, AvailableTo=last, AvailableUnits=units)
        for first, last, units in periods or [("1984-01-01T00:00:00", "2049-12-31T23:59:00", 1)]
    )
    return xml(
        "Resource",
        xml("AvailabilityPeriods", *ranges),
        UID=uid,
        ID=uid,
        Name=name,
        Type=kind,
        **fields,
    )


def calendar(uid, holiday, weekdays=range(2, 7), hours=((8, 12), (13, 17))):
    """Sunday is day 1."""
    times = (xml("WorkingTime", FromTime=f"{a:02}:00:00", ToTime=f"{b:02}:00:00") for a, b in hours)
    shifts = xml("WorkingTimes", *times)
    days = [
        xml(
            "WeekDay",
            shifts if day in weekdays else "",
            DayType=day,
            DayWorking=int(day in weekdays),
        )
        for day in range(1, 8)
    ]
    free = xml("TimePeriod", FromDate=f"{holiday}T00:00:00", ToDate=f"{holiday}T23:59:00")
    days.append(xml("WeekDay", free, DayType=0, DayWorking=0))
    return xml("Calendar", xml("WeekDays", *days), UID=uid, Name=f"C{uid}", IsBaseCalendar=1)


def plan(tasks, resources=(), assignments=(), name="plan.xml", **fields):
    """From Monday 1 March 2027, with a holiday on the Wednesday. An assignment may end in a dict.

    Calendar 2 has its holiday on the Thursday. The others have none in March: 3 works from Monday
    to Thursday, 4 on all days, 5 in the evenings, and 6 for sixteen hours a day.
    """
    calendars = (
        calendar(1, "2027-03-03"),
        calendar(2, "2027-03-04"),
        calendar(3, "2027-01-01", range(2, 6)),
        calendar(4, "2027-01-01", range(1, 8)),
        calendar(5, "2027-01-01", hours=[(18, 22)]),
        calendar(6, "2027-01-01", hours=[(6, 22)]),
    )
    assigned = (
        xml(
            "Assignment",
            UID=uid,
            TaskUID=of_task,
            ResourceUID=of_resource,
            Units=units,
            **dict(*more),
        )
        for uid, (of_task, of_resource, units, *more) in enumerate(assignments, 1)
    )
    text = xml(
        "Project",
        xml("Calendars", *calendars),
        xml("Tasks", *tasks),
        xml("Resources", *resources),
        xml("Assignments", *assigned),
        StartDate="2027-03-01T08:00:00",
        CalendarUID=1,
        MinutesPerDay=480,
        **fields,
    )
    space = '<Project xmlns="http://schemas.microsoft.com/project">'
    Path(name).write_text('<?xml version="1.0"?>\n' + text.replace("<Project>", space))
    return name


def dates_in(path, **options):
    return lab.solve(lab.read_instance(path, **options)).schedule.dates


def refusal_of(path, **options):
    with pytest.raises(lab.InputError) as caught:
        lab.read_instance(path, **options)
    return str(caught.value)


def edited(case, *replacements, encoding="utf-8"):
    """A copy of one of the cases, with some of its text replaced."""
    text = (CASES / "plans" / case).read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    Path(case).write_text(text, encoding=encoding)
    return case


def xer(tasks, links=(), data_date="2027-03-01 08:00", lag_calendar="rcal_Predecessor"):
    """From Monday 1 March 2027. Calendar 1 has five days, and calendar 2 has six.

    A task is an id, hours and further fields. A link is two ids, a type and hours.
    """

    def table(name, rows):
        titles = list(dict.fromkeys(key for row in rows for key in row))
        lines = [["%T", name], ["%F", *titles]]
        lines += [["%R", *(str(row.get(title, "")) for title in titles)] for row in rows]
        return "".join("\t".join(line) + "\n" for line in lines) if rows else ""

    def week(number, last_day):
        shifts = "(0||0(s|08:00|f|12:00)())(0||1(s|13:00|f|17:00)())"
        days = "".join(f"(0||{k}()({shifts if 1 < k <= last_day else ''}))" for k in range(1, 8))
        data = f"(0||CalendarData()((0||DaysOfWeek()({days}))(0||Exceptions()())))"
        return {"clndr_id": number, "clndr_name": f"C{number}", "day_hr_cnt": 8, "clndr_data": data}

    numbers = {id_: number for number, (id_, *_) in enumerate(tasks, 1)}
    activities = [
        {"task_id": numbers[id_], "proj_id": 1, "wbs_id": 101, "clndr_id": 1, "task_code": id_}
        | {"task_name": f"Task {id_}", "task_type": "TT_Task", "status_code": "TK_NotStart"}
        | {"target_drtn_hr_cnt": hours, "remain_drtn_hr_cnt": hours, "complete_pct_type": "CP_Drtn"}
        | dict(*more)
        for id_, hours, *more in tasks
    ]
    relations = [
        {"task_pred_id": k, "task_id": numbers[after], "pred_task_id": numbers[before]}
        | {"proj_id": 1, "pred_proj_id": 1, "pred_type": f"PR_{kind}", "lag_hr_cnt": hours}
        for k, (before, after, kind, hours) in enumerate(links, 1)
    ]
    project = {"proj_id": 1, "proj_short_name": "P", "clndr_id": 1, "export_flag": "Y"}
    project |= {"plan_start_date": "2027-03-01 08:00", "last_recalc_date": data_date}
    options = {"schedoptions_id": 1, "proj_id": 1, "sched_use_expect_end_flag": "Y"}
    Path("plan.xer").write_text(
        "ERMHDR\t19.12\t2027-02-01\tProject\tadmin\tPlanner\tdb\tProject Management\tUSD\n"
        + table("CALENDAR", [week(1, 6), week(2, 7)])
        + table("PROJECT", [project])
        + table("SCHEDOPTIONS", [options | {"sched_calendar_on_relationship_lag": lag_calendar}])
        + table("PROJWBS", [{"wbs_id": 101, "proj_id": 1, "proj_node_flag": "Y", "wbs_name": "P"}])
        + table("TASK", activities)
        + table("TASKPRED", relations)
        + "%E\n"
    )
    return "plan.xer"


def rescheduled(path, scheduler):
    """The start and finish that MPXJ's model of a planning program gives each task, by our id."""
    project = java("org.mpxj.reader.UniversalProjectReader")().read(str(path))
    none = java("org.mpxj.Duration").getInstance(0, java("org.mpxj.TimeUnit").HOURS)
    for each in project.getTasks():  # MPXJ writes no zero, and its scheduler assumes none
        each.setActualDuration(each.getActualDuration() or none)
        each.setRemainingDuration(each.getRemainingDuration() or none)
    for each in project.getResourceAssignments():
        each.setActualWork(each.getActualWork() or none)
        each.setRemainingWork(each.getRemainingWork() or none)
    properties = project.getProjectProperties()
    start = properties.getPlannedStart() or properties.getStartDate()
    java(f"org.mpxj.cpm.{scheduler}Scheduler")().schedule(project, start)
    return {
        str(each.getActivityID() or each.getText(1)): (str(each.getStart()), str(each.getFinish()))
        for each in project.getTasks()
        if not each.getSummary()
    }
