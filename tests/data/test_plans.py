"""Planning programs' files: written here by hand as MS Project XML, and MPXJ's own samples."""

import json
import sys
from pathlib import Path

import pytest
from support import needed, runs_in

import rcpsp_lab as lab
from rcpsp_lab.data.formats.plans import java, why_missing
from rcpsp_lab.data.sets.catalog import data_folder
from rcpsp_lab.support.errors import InputWarning

FF, FS, SF, SS = range(4)  # MS Project's codes
MUST_START_ON, START_NO_EARLIER_THAN, FINISH_NO_LATER_THAN = 2, 4, 7
DAYS, ELAPSED_DAYS = 7, 8


@pytest.fixture(autouse=True)
def mpxj():
    needed(why_missing() is None, "Java")


def xml(tag, *children, **fields):
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f"<{tag}>{inner}{''.join(children)}</{tag}>"


def task(uid, days, *links, **fields):
    usual = {"Name": f"Task {uid}", "OutlineLevel": 1, "DurationFormat": DAYS}
    return xml("Task", *links, UID=uid, ID=uid, Duration=f"PT{8 * days}H0M0S", **usual | fields)


def link(uid, kind=FS, days=0):
    lag = 4800 * days  # in tenths of a minute
    return xml("PredecessorLink", PredecessorUID=uid, Type=kind, LinkLag=lag, LagFormat=DAYS)


def resource(uid, name, *periods, kind=1):
    ranges = (
        xml("AvailabilityPeriod", AvailableFrom=first, AvailableTo=last, AvailableUnits=units)
        for first, last, units in periods or [("1984-01-01T00:00:00", "2049-12-31T23:59:00", 1)]
    )
    return xml(
        "Resource", xml("AvailabilityPeriods", *ranges), UID=uid, ID=uid, Name=name, Type=kind
    )


def calendar(uid, holiday):
    shifts = xml(
        "WorkingTimes",
        xml("WorkingTime", FromTime="08:00:00", ToTime="12:00:00"),
        xml("WorkingTime", FromTime="13:00:00", ToTime="17:00:00"),
    )
    days = [xml("WeekDay", shifts, DayType=day, DayWorking=1) for day in range(2, 7)]
    days += [xml("WeekDay", DayType=day, DayWorking=0) for day in (1, 7)]
    free = xml("TimePeriod", FromDate=f"{holiday}T00:00:00", ToDate=f"{holiday}T23:59:00")
    days.append(xml("WeekDay", free, DayType=0, DayWorking=0))
    return xml("Calendar", xml("WeekDays", *days), UID=uid, Name=f"C{uid}", IsBaseCalendar=1)


def plan(tasks, resources=(), assignments=(), name="plan.xml"):
    """From Monday 1 March 2027, with a holiday on the Wednesday."""
    assigned = (
        xml("Assignment", UID=uid, TaskUID=of_task, ResourceUID=of_resource, Units=units)
        for uid, (of_task, of_resource, units) in enumerate(assignments, 1)
    )
    text = xml(
        "Project",
        xml("Calendars", calendar(1, "2027-03-03"), calendar(2, "2027-03-04")),
        xml("Tasks", *tasks),
        xml("Resources", *resources),
        xml("Assignments", *assigned),
        StartDate="2027-03-01T08:00:00",
        CalendarUID=1,
        MinutesPerDay=480,
    )
    space = '<Project xmlns="http://schemas.microsoft.com/project">'
    Path(name).write_text('<?xml version="1.0"?>\n' + text.replace("<Project>", space))
    return name


def house(name="plan.xml"):
    """Ann digs and pours, and must be done with both before she can fence at half her time."""
    tasks = [
        task(1, 0, Name="Ground &lt;&amp;&gt; works", Summary=1),
        task(2, 3, OutlineLevel=2),
        task(3, 2, link(2, SS, 1), OutlineLevel=2),
        task(4, 1, link(1, FS, 1)),
        task(5, 2, ConstraintType=START_NO_EARLIER_THAN, ConstraintDate="2027-03-08T08:00:00"),
        task(6, 1, link(5, FF), link(4, SF, 1)),
    ]
    resources = [resource(1, "Ann"), resource(2, "Sand", kind=0)]
    return plan(tasks, resources, [(2, 1, 1), (3, 1, 1), (5, 1, 0.5), (2, 2, 40)], name)


def test_tasks_summaries_links_resources_constraints_and_the_calendar_are_taken():
    with pytest.warns(InputWarning, match="ignored the material or cost 'Sand'$"):
        instance = lab.read_instance(house())
    links = [" ".join(map(str, each)) for each in instance.predecessors]
    assert links == ["", "2SS+1", "2FS+1 3FS+1", "", "4SF+1 5FF"]
    assert instance.durations.tolist() == [3, 2, 1, 2, 1]
    assert (instance.demands[:, 0].tolist(), instance.capacities) == ([100, 100, 0, 50, 0], [100])
    assert instance.attributes["release"].tolist() == [0, 0, 0, 4, 0]
    assert lab.solve(instance).schedule.dates == {
        "2": ("2027-03-01", "2027-03-04"),
        "3": ("2027-03-05", "2027-03-08"),
        "4": ("2027-03-10", "2027-03-10"),
        "5": ("2027-03-09", "2027-03-10"),
        "6": ("2027-03-10", "2027-03-10"),
    }


def test_the_xml_holds_our_starts_for_another_scheduler_and_for_us(cli):
    first = json.loads(cli("solve", house(), "--out", "out", "--json").out)
    project = java("org.mpxj.reader.UniversalProjectReader")().read("out/schedule.xml")
    assert project.getTasks()[0].getName() == "Ground <&> works"
    none = java("org.mpxj.Duration").getInstance(0, java("org.mpxj.TimeUnit").HOURS)
    for each in project.getTasks():  # MPXJ writes no zero, and its scheduler assumes none
        each.setActualDuration(none)
    for each in project.getResourceAssignments():
        each.setActualWork(none)
    start = project.getProjectProperties().getStartDate()
    java("org.mpxj.cpm.MicrosoftScheduler")().schedule(project, start)
    starts = {
        t.getText(1): str(t.getStart())[:10] for t in project.getTasks() if not t.getSummary()
    }
    assert starts == {id_: dates[0] for id_, dates in first["dates"].items()}
    assert json.loads(cli("solve", "out/schedule.xml", "--json").out)["dates"] == first["dates"]
    assert cli("check", "plan.xml", "out/schedule.csv").status == 0


def test_a_table_in_hours_with_a_start_goes_to_ms_project_too(cli):
    Path("p.csv").write_text("id,duration,predecessors,resources\nA,6h,,Ann\nB,5h,A,\nC,1h,,Ann\n")
    answer = cli("solve", "p.csv", "--start=2027-03-05", "--workweek=mon-sat", "--out=o", "--json")
    again = json.loads(cli("solve", "o/schedule.xml", "--json").out)
    assert again["dates"]["2"] == ["2027-03-05T15:00", "2027-03-06T11:00"]
    assert list(again["dates"].values()) == list(json.loads(answer.out)["dates"].values())


def test_availability_and_constraints_that_bound_the_finish():
    away = [
        ("2027-03-02T00:00:00", "2027-03-04T23:59:00", 1),
        ("2027-03-09T00:00:00", "2027-03-12T23:59:00", 2),
    ]
    tasks = [
        task(1, 3),
        task(2, 1, ConstraintType=FINISH_NO_LATER_THAN, ConstraintDate="2027-03-05T17:00:00"),
        task(3, 2, ConstraintType=MUST_START_ON, ConstraintDate="2027-03-04T08:00:00"),
    ]
    instance = lab.read_instance(plan(tasks, [resource(1, "Crane", *away)], [(1, 1, 2), (2, 1, 1)]))
    assert instance.attributes["deadline"].tolist() == [9, 4, 4]
    assert lab.solve(instance).schedule.start == {"1": 5, "2": 1, "3": 2}


def test_one_message_lists_all_that_cannot_be_honoured_and_the_flags_drop_it(cli):
    tasks = [
        task(1, 2, PercentComplete=50),
        task(2, 9, DurationFormat=ELAPSED_DAYS),  # 72 hours
        task(3, 1, CalendarUID=2),
        task(4, 1, Active=0),
        task(5, 1, link(4), PercentComplete=10),
    ]
    refused = cli("solve", plan(tasks, [resource(1, "Ann")], [(1, 1, 2)]), "--ignore=elapsed")
    assert refused.status == 2
    assert "progress (2), such as task 1 ('Task 1'): --ignore progress" in refused.err
    assert "task 3 ('Task 3'), whose working time differs on 2027-03-03" in refused.err
    assert "needs 2 of 'Ann'" in refused.err
    flags = ["--ignore", "progress,calendars", "--ignore", "elapsed", "--capacity", "*=fit"]
    answer = json.loads(cli("solve", "plan.xml", *flags, "--json", "--out=out").out)
    assert (answer["status"], answer["makespan"]) == ("feasible", 3)
    assert answer["not_taken"] == [
        "tasks with progress (2)",
        "tasks on other calendars (1)",
        "elapsed durations and lags (1)",
    ]
    assert cli("check", "plan.xml", "out/schedule.csv").status == 2
    assert cli("check", "plan.xml", "out/schedule.csv", *flags).status == 0


def test_an_assignment_above_its_limit_names_both_and_the_way_round(cli):
    plan([task(1, 2), task(2, 2)], [resource(1, "Big crane")], [(1, 1, 3), (2, 1, 1)])
    refused = cli("solve", "plan.xml")
    assert "task 1 ('Task 1') needs 3 of 'Big crane', whose capacity is 1" in refused.err
    assert "--capacity 'Big crane=unlimited'" in refused.err
    assert "Makespan: 2 " in cli("solve", "plan.xml", "--capacity", "Big crane=unlimited").out


def test_a_folder_of_plans_is_a_data_set(cli, store):
    Path("plans").mkdir()
    house("plans/house.xml")
    plan([task(1, 2)], name="plans/shed.xml")
    Path("plans/notes.xml").write_text("<notes/>")
    assert cli("run", "dataset=files", "dataset.path=plans", "budget.schedules=50").status == 0
    results = lab.load_results()
    assert (len(runs_in()), results.makespan.tolist()) == (1, [7, 2])


def test_a_damaged_plan_is_refused():
    Path("cut.xml").write_text(Path(house()).read_text()[:1500])
    with pytest.raises(lab.InputError, match=r"cut\.xml: the plan is damaged"):
        lab.read_instance("cut.xml")


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpxj", None)
    with pytest.raises(lab.InputError, match=r'plan\.xml: .*pip install "\.\[plans\]"'):
        lab.read_instance(house())


@pytest.mark.filterwarnings("ignore::rcpsp_lab.support.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "task_id", "dates"),  # as the programs themselves have them
    [
        ("mpp14relations.mpp", "4", ("2006-09-25", "2006-09-25")),
        ("mspdirelations.xml", "5", ("2006-09-22", "2006-09-22")),
        ("sample.mpp", "6", ("2003-03-03", "2003-03-03")),
        ("PredecessorCalendar.xer", "A1000", ("2019-06-10T08:00", "2019-06-12T17:00")),
    ],
)
def test_files_that_ms_project_and_primavera_saved(name, task_id, dates):
    if not (path := data_folder() / "plans" / name).exists():
        pytest.skip("point RCPSP_LAB_DATA to a folder with MPXJ's samples in plans/")
    instance = lab.read_instance(path, ignore=["progress", "calendars", "assignments"])
    assert lab.solve(instance).schedule.dates[task_id] == dates
