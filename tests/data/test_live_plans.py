"""Calendars, progress and the other rules of planning programs, from their files to the answer."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from plan_files import (
    AS_LATE_AS_POSSIBLE,
    ELAPSED_DAYS,
    FF,
    FS,
    SS,
    START_NO_EARLIER_THAN,
    dates_in,
    edited,
    link,
    plan,
    refusal_of,
    rescheduled,
    resource,
    task,
    xer,
    xml,
)
from support import CASES, needed

import rcpsp_lab as lab
from rcpsp_lab import NoScheduleError
from rcpsp_lab.data.formats.plans.mpxj_bridge import why_missing

ANN, BOB = resource(1, "Ann"), resource(2, "Bob", CalendarUID=3)


@pytest.fixture(autouse=True)
def mpxj():
    needed(why_missing() is None, "Java")


def answer_of(cli, path, *flags):
    """The JSON of `solve`, whose files `check` must accept."""
    answer = cli("solve", path, *flags, "--json", "--out=out")
    assert answer.status == 0, answer.err
    for name in ("schedule.csv", "schedule.json"):
        checked = cli("check", path, f"out/{name}", *flags)
        assert checked.status == 0, checked.out + checked.err
    return json.loads(answer.out)


def days_of(dates):
    """The first and the last day of March of each task."""
    return {id_: tuple(int(when[8:10]) for when in ends) for id_, ends in dates.items()}


def assert_the_xml_keeps(dates):
    """Both MPXJ's scheduler and our reader must find these dates in the XML that was written."""
    theirs = rescheduled("out/schedule.xml", "Microsoft")
    assert {id_: [when[: len(dates[id_][0])] for when in theirs[id_]] for id_ in theirs} == dates
    ours = dates_in("out/schedule.xml")
    assert sorted(days_of(ours).values()) == sorted(days_of(dates).values())


def test_calendars_of_tasks_and_resources_and_elapsed_times(cli):
    tasks = [
        task(1, 5),
        task(2, 2, link(1)),
        task(3, 6, link(2), CalendarUID=4),
        task(4, 9, link(1, SS, 4, ELAPSED_DAYS), DurationFormat=ELAPSED_DAYS),  # 72 hours
        task(5, 1, link(4, FS, 1), CalendarUID=2),
    ]
    answer = answer_of(cli, plan(tasks, [ANN, BOB], [(1, 2, 1), (2, 1, 1), (2, 2, 1)]))
    expected = {"1": (1, 8), "2": (9, 10), "3": (11, 16), "4": (5, 7), "5": (9, 9)}
    assert days_of(answer["dates"]) == expected
    assert_the_xml_keeps(answer["dates"])


def test_an_unlimited_resource_keeps_its_calendar_and_the_flags_reach_all_calendars():
    path = plan([task(1, 5), task(2, 3, CalendarUID=4)], [BOB], [(1, 2, 1)])
    assert days_of(dates_in(path, capacities={"*": "unlimited"})) == {"1": (1, 8), "2": (1, 3)}
    Path("closed.txt").write_text("2027-03-02\n")
    assert days_of(dates_in(path, holidays="closed.txt")) == {"1": (1, 9), "2": (1, 3)}


def test_resources_that_never_meet_work_in_turns_unless_the_task_has_no_time_for_one():
    resources = [ANN, resource(2, "Guard", CalendarUID=5)]
    both = [(1, 1, 1), (1, 2, 1)]
    assert dates_in(plan([task(1, 3)], resources, both))["1"][1] == "2027-03-02T22:00"
    message = refusal_of(plan([task(1, 3, CalendarUID=2)], resources, both))
    assert "task 1 ('Task 1'): its calendar and that of 'Guard' never meet" in message


def test_a_task_with_mixed_calendars_lasts_as_long_as_its_longest_assignment():
    # MS Project counts six days, since Bob works on Wednesday and Ann on Friday.
    work = {"Work": "PT40H0M0S"}
    path = plan([task(1, 6)], [ANN, BOB], [(1, 1, 1, work), (1, 2, 1, work)])
    assert lab.read_instance(path).durations.tolist() == [5]


def test_a_resource_with_longer_days_does_not_lengthen_its_task():
    resources = [ANN, resource(2, "Pump", CalendarUID=6)]
    both = [(1, 1, 1, {"Work": "PT16H0M0S"}), (1, 2, 1, {"Work": "PT32H0M0S"})]
    assert days_of(dates_in(plan([task(1, 4)], resources, both))) == {"1": (1, 2)}


@pytest.mark.parametrize("counted_on", ["Predecessor", "Successor", "24Hour", "ProjDefault"])
def test_the_lag_calendar_of_primavera(cli, counted_on):
    six_days = {"clndr_id": 2}
    tasks = [("A", 32, six_days), ("B", 8), ("C", 20, six_days), ("D", 4)]
    links = [("A", "B", "FS", 24), ("B", "C", "SS", 36), ("C", "D", "FS", -12)]
    path = xer(tasks, links, lag_calendar=f"rcal_{counted_on}")
    dates = answer_of(cli, path)["dates"]
    assert dates == {id_: list(ends) for id_, ends in rescheduled(path, "Primavera").items()}
    assert_the_xml_keeps(dates)


def half_done_xer(**running):
    done = {"act_start_date": "2027-03-01 08:00", "act_end_date": "2027-03-04 17:00"}
    done |= {"status_code": "TK_Complete", "remain_drtn_hr_cnt": 0}
    running |= {"status_code": "TK_Active", "act_start_date": "2027-03-05 08:00"}
    running |= {"restart_date": "2027-03-10 08:00", "reend_date": "2027-03-12 17:00"}
    tasks = [("A", 16, done), ("B", 40, running | {"remain_drtn_hr_cnt": 24}), ("C", 8), ("D", 8)]
    links = [("A", "B", "FS", 0), ("B", "C", "FS", 0), ("A", "D", "FS", 48)]
    return xer(tasks, links, data_date="2027-03-10 08:00")


def test_the_progress_of_primavera(cli):
    dates = answer_of(cli, half_done_xer())["dates"]
    assert days_of(dates) == {"A": (1, 4), "B": (5, 12), "C": (15, 15), "D": (15, 15)}
    assert dates == {id_: list(ends) for id_, ends in rescheduled("plan.xer", "Primavera").items()}
    assert_the_xml_keeps(dates)
    assert days_of(dates_in("plan.xer", status_date="2027-03-15"))["B"] == (5, 17)


def test_an_expected_finish_sets_the_remaining_duration():
    path = half_done_xer(expect_end_date="2027-03-17 17:00")
    assert days_of(dates_in(path))["B"] == (5, 17)


def test_a_deadline_before_the_status_date_is_missed_unless_it_is_ignored():
    overdue = {"cstr_type": "CS_MEOB", "cstr_date": "2027-03-05 17:00"}
    done = {"act_start_date": "2027-03-01 08:00", "act_end_date": "2027-03-08 17:00"}
    path = xer([("A", 8, overdue | done), ("B", 8, overdue)], data_date="2027-03-10 08:00")
    with pytest.raises(NoScheduleError) as late:
        dates_in(path)
    assert [(miss.id, miss.late_by) for miss in late.value.missed] == [("B", 3 * 8)]
    assert days_of(dates_in(path, ignore="deadlines"))["B"] == (10, 10)


def test_the_progress_of_ms_project(cli):
    done = {"ActualStart": "2027-03-01T08:00:00", "ActualFinish": "2027-03-02T17:00:00"}
    running = {"ActualStart": "2027-03-04T08:00:00", "RemainingDuration": "PT24H0M0S"}
    tasks = [task(1, 2, **done), task(2, 5, link(1), **running), task(3, 1), task(4, 1, link(2))]
    assignments = [(1, 1, 3), (2, 2, 1), (3, 2, 1)]  # Finished work may have overloaded Ann.
    path = plan(tasks, [ANN, BOB], assignments, StatusDate="2027-03-09T17:00:00")
    dates = answer_of(cli, path)["dates"]
    assert days_of(dates) == {"1": (1, 2), "2": (4, 15), "3": (16, 16), "4": (16, 16)}
    assert_the_xml_keeps(dates)


@pytest.mark.parametrize(("flags", "days"), [([], (1, 8)), (["--status-date=2027-03-15"], (1, 17))])
def test_the_percentage_of_gantt_project(cli, flags, days):
    path = edited("gan_days_off.gan", ('complete="0"', 'complete="40"'))
    # By GanttProject's dates, three days remain from Wednesday, which is a day off.
    assert days_of(answer_of(cli, path, *flags)["dates"]) == {"1": days}


def test_a_level_of_effort_and_a_wbs_summary_span_their_tasks(cli):
    tasks = [("A", 16), ("B", 24), ("C", 8), ("L", 8, {"task_type": "TT_LOE"})]
    tasks.append(("W", 8, {"task_type": "TT_WBS"}))
    links = [("A", "B", "FS", 0), ("B", "C", "FS", 0), ("A", "L", "SS", 8), ("B", "L", "FF", 0)]
    answer = answer_of(cli, xer(tasks, links))
    assert (list(answer["start"]), answer["spanning"]) == (["A", "B", "C"], ["L", "W"])
    assert days_of(answer["dates"])["L"] == (2, 5)
    reference = rescheduled("plan.xer", "Primavera")
    assert answer["dates"] == {id_: list(ends) for id_, ends in reference.items()}
    assert_the_xml_keeps(answer["dates"])
    assert "Task L" in cli("solve", "plan.xer").out
    assert "Task W" in Path("out/schedule.csv").read_text()


@pytest.mark.parametrize("calendar", [1, 4])
def test_as_late_as_possible_moves_no_other_task(cli, calendar):
    late = {"ConstraintType": AS_LATE_AS_POSSIBLE}
    fixed = {"ConstraintType": START_NO_EARLIER_THAN, "ConstraintDate": "2027-03-11T08:00:00"}
    tasks = [
        task(1, 1, **late),
        task(2, 1, link(1), **late),
        task(3, 2, **fixed),  # takes Ann on the last two days
        task(4, 1, Deadline="2027-03-05T17:00:00", **late),
        task(5, 1, CalendarUID=calendar),
        task(6, 1, link(5, FF)),
    ]
    answer = answer_of(cli, plan(tasks, [ANN], [(2, 1, 1), (3, 1, 1)]))
    firsts = {id_: days[0] for id_, days in days_of(answer["dates"]).items()}
    assert firsts == {"1": 9, "2": 10, "3": 11, "4": 5, "5": 1, "6": 1}


class StartOfTheFirst:
    is_regular = True

    def value(self, project, schedules):
        return schedules.start[:, project.ids.index("1")]


def test_as_late_as_possible_keeps_the_value():
    late = {"ConstraintType": AS_LATE_AS_POSSIBLE}
    instance = lab.read_instance(plan([task(1, 1, **late), task(2, 1, **late), task(3, 5)]))
    parts = {"objective": StartOfTheFirst()}
    result = lab.solve(instance, "bpga_plus", ["budget.schedules=50"], parts=parts)
    assert (result.value, result.schedule.start["1"], result.schedule.start["2"]) == (0, 0, 4)


@pytest.mark.parametrize(("due", "value"), [("2027-03-08T08:00:00", 0), ("2027-03-05T17:00:00", 1)])
def test_a_milestone_on_monday_morning_meets_a_due_date_of_that_morning(cli, due, value):
    monday = {"ConstraintType": START_NO_EARLIER_THAN, "ConstraintDate": "2027-03-08T08:00:00"}
    path = plan([task(1, 0, Milestone=1, Deadline=due, **monday), task(2, 9)])
    answer = json.loads(cli("solve", path, "objective=tardiness", "--json", "--out=out").out)
    assert (answer["value"], answer["dates"]["1"][0]) == (value, "2027-03-08")
    assert f"<Deadline>{due}<" in Path("out/schedule.xml").read_text()


@pytest.mark.parametrize("calendar", [1, 2])
def test_a_start_milestone_is_dated_in_the_morning(cli, calendar):
    tasks = [("A", 40), ("S", 0, {"task_type": "TT_Mile"}), ("F", 0, {"task_type": "TT_FinMile"})]
    tasks.append(("B", 48, {"clndr_id": calendar}))
    dates = answer_of(cli, xer(tasks, [("A", "S", "FS", 0), ("A", "F", "FS", 0)]))["dates"]
    assert (dates["S"][0], dates["F"][0]) == ("2027-03-08T08:00", "2027-03-05T17:00")


def test_the_answer_lists_the_tasks_that_left_their_stored_dates(cli):
    stored = {"Start": "2027-03-01T08:00:00", "Finish": "2027-03-01T17:00:00"}
    tasks = [task(uid, 1, **stored) for uid in range(1, 14)]
    path = plan(tasks, [ANN], [(uid, 1, 1) for uid in range(1, 14)])
    moved = json.loads(cli("solve", path, "--json").out)["moved"]
    assert [move["by"] for move in moved.values()] == list(range(12, 0, -1))
    longest = {"end": "start", "from": "2027-03-01", "to": "2027-03-18", "by": 12}
    assert next(iter(moved.values())) == longest
    text = cli("solve", path).out
    assert "12 tasks moved from the dates in the file" in text
    assert "starts 2027-03-18 instead of 2027-03-01, 12 working days later" in text
    assert "and 2 more" in text
    assert "No task moved" in cli("solve", path, "--capacity=*=unlimited").out


def test_a_task_that_only_finishes_later_is_listed_too(cli):
    answer = json.loads(cli("solve", CASES / "plans" / "gan_days_off.gan", "--json").out)
    assert answer["moved"] == {
        "1": {"end": "finish", "from": "2027-03-05", "to": "2027-03-09", "by": 2}
    }


def test_a_short_assignment_loads_only_its_own_time(cli):
    second_and_third = {"Work": "PT16H0M0S", "Delay": 4800}
    tasks = [task(1, 5), task(2, 1), task(3, 2)]
    path = plan(tasks, [ANN], [(1, 1, 1, second_and_third), (2, 1, 1), (3, 1, 1)])
    answer = answer_of(cli, path)
    assert days_of(answer["dates"]) == {"1": (1, 8), "2": (1, 1), "3": (5, 8)}
    assert answer["status"] == "optimal"
    assert_the_xml_keeps(answer["dates"])
    assert lab.solve(lab.read_instance(path, ignore="assignments")).makespan == 8


def test_a_split_task_keeps_its_gap_and_frees_its_resource_in_it(cli):
    def piece(first, last, hours):
        ends = {"Start": f"2027-03-{first:02}T08:00:00", "Finish": f"2027-03-{last:02}T17:00:00"}
        return xml("TimephasedData", Type=1, UID=1, Unit=2, Value=f"PT{hours}H0M0S", **ends)

    ends = {"Start": "2027-03-01T08:00:00", "Finish": "2027-03-08T17:00:00"}
    split = ends | {"Work": "PT16H0M0S", "RemainingWork": "PT16H0M0S", "WorkContour": 8}
    path = Path(plan([task(1, 2, **ends), task(2, 3)], [ANN], [(1, 1, 1, split), (2, 1, 1)]))
    pieces = piece(1, 1, 8) + piece(2, 5, 0) + piece(8, 8, 8)
    path.write_text(path.read_text().replace("</WorkContour>", f"</WorkContour>{pieces}"))
    dates = answer_of(cli, path)["dates"]
    assert days_of(dates) == {"1": (1, 8), "2": (2, 5)}
    assert_the_xml_keeps(dates)


def test_two_assignments_of_one_resource_add_up_only_while_both_last(cli):
    crew = resource(1, "Crew", ("1984-01-01T00:00:00", "2049-12-31T23:59:00", 2))
    assignments = [(1, 1, 1), (1, 1, 1, {"Work": "PT8H0M0S"}), (2, 1, 1)]
    dates = answer_of(cli, plan([task(1, 4), task(2, 3)], [crew], assignments))["dates"]
    assert days_of(dates) == {"1": (1, 5), "2": (2, 5)}
    assert_the_xml_keeps(dates)


def test_the_xml_has_the_stated_limits_capacities_and_links_of_work_that_has_begun(cli):
    Path("site.csv").write_text(
        "id,duration,predecessors,Ann,deadline,% complete,actual start,actual finish\n"
        "Survey,2,,1,,100,2027-03-01,2027-03-02\n"
        "Dig,3,Survey,1,2027-03-04,100,2027-03-03,2027-03-05\n"
        "Pour,4,Dig,1,,50,,\n"
        "Fence,4,Pour,1,,25,2027-03-09,\n"
        "Inspect,1,PourSS+5,,,0,,\n"
        "capacity,,,1\n"
    )
    answer = answer_of(cli, "site.csv", "--start=2027-03-01", "--status-date=2027-03-10")
    assert answer["dates"]["Inspect"] == ["2027-03-15"] * 2
    root = ElementTree.parse("out/schedule.xml").getroot()
    tasks = {task.findtext("{*}Name"): task for task in root.iterfind(".//{*}Task")}
    names = {task.findtext("{*}UID"): name for name, task in tasks.items()}
    deadlines = {name: task.findtext("{*}Deadline") for name, task in tasks.items()}
    assert deadlines == dict.fromkeys(tasks) | {"Dig": "2027-03-04T17:00:00"}
    assert lab.read_instance("out/schedule.xml").calendar.capacities.tolist() == [[1]]
    lags = {
        (names[link.findtext("{*}PredecessorUID")], name): int(link.findtext("{*}LinkLag")) / 4800
        for name, task in tasks.items()
        for link in task.iterfind("{*}PredecessorLink")
    }
    # The fence is out of sequence, and two days of the pour lie before the start that is written.
    assert lags == {("Survey", "Dig"): 0, ("Dig", "Pour"): 0, ("Pour", "Inspect"): 3}
