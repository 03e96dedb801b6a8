"""Planning programs' files: written here by hand as MS Project XML, and MPXJ's own samples."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from plan_files import (
    ELAPSED_DAYS,
    FF,
    FINISH_NO_LATER_THAN,
    FS,
    MUST_START_ON,
    SF,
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
)
from support import CASES, needed, runs_in

import rcpsp_lab as lab
from rcpsp_lab.data.formats.plans.mpxj_bridge import java, why_missing
from rcpsp_lab.data.sets.catalog import data_folder
from rcpsp_lab.support.errors import InputWarning


@pytest.fixture(autouse=True)
def mpxj():
    needed(why_missing() is None, "Java")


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
    starts = {
        id_: ends[0][:10] for id_, ends in rescheduled("out/schedule.xml", "Microsoft").items()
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
        task(3, 1, IsSubproject=1, SubprojectName="annex.mpp"),
        task(4, 1, link(3), Active=0),
        task(5, 1, link(4), CalendarUID=2),
    ]
    refused = cli("solve", plan(tasks, [resource(1, "Ann")], [(1, 1, 2)]))
    assert refused.status == 2
    assert "such as task 4 ('Task 4'): --ignore inactive" in refused.err
    assert "such as task 3 ('Task 3'): --ignore external" in refused.err
    assert "needs 2 of 'Ann'" in refused.err
    flags = [
        "--ignore",
        "progress,calendars,elapsed",
        "--ignore",
        "inactive,external",
        "--capacity=*=fit",
    ]
    answer = json.loads(cli("solve", "plan.xml", *flags, "--json", "--out=out").out)
    assert (answer["status"], answer["makespan"]) == ("feasible", 3)
    assert answer["not_taken"][:2] == ["tasks with progress (1)", "tasks on other calendars (1)"]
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
        ("sample.mpp", "6", ("2003-03-03T08:00", "2003-03-03T17:00")),
        ("PredecessorCalendar.xer", "A1000", ("2019-06-10T08:00", "2019-06-12T17:00")),
    ],
)
def test_files_that_ms_project_and_primavera_saved(name, task_id, dates):
    if not (path := data_folder() / "plans" / name).exists():
        pytest.skip("point RCPSP_LAB_DATA to a folder with MPXJ's samples in plans/")
    instance = lab.read_instance(path)
    assert lab.solve(instance).schedule.dates[task_id] == dates


def test_a_manually_scheduled_task_may_be_delayed_but_not_brought_forward():
    placed = {"Manual": 1, "Start": "2027-03-08T08:00:00", "Finish": "2027-03-09T17:00:00"}
    tasks = [task(1, 2, **placed), task(2, 2, **placed), task(3, 1)]
    dates = dates_in(plan(tasks, [resource(1, "Ann")], [(1, 1, 1), (2, 1, 1)]))
    assert sorted(first for first, _ in dates.values()) == [
        "2027-03-01",
        "2027-03-08",
        "2027-03-10",
    ]


def test_a_task_before_the_start_does_not_bring_the_others_forward():
    early = {"Start": "2027-02-22T08:00:00", "ConstraintDate": "2027-02-22T08:00:00"}
    dates = dates_in(plan([task(1, 1, ConstraintType=MUST_START_ON, **early), task(2, 1)]))
    assert (dates["1"][0], dates["2"][0]) == ("2027-02-22", "2027-03-01")
    assert "must start by 2027-02-22: --ignore deadlines" in refusal_of(
        "plan.xml", start="2027-03-01"
    )
    overdue = lab.read_instance("plan.xml", start="2027-03-01", ignore="deadlines")
    assert overdue.attributes["due"][0] == -4


def test_a_link_from_the_start_of_a_summary_needs_one_first_task():
    def phase(*links):
        inner = [task(2, 2, OutlineLevel=2), task(3, 2, *links, OutlineLevel=2)]
        return plan([task(1, 0, Summary=1), *inner, task(4, 1, link(1, SS, 1))])

    assert dates_in(phase(link(2)))["4"][0] == "2027-03-02"
    assert "task 4 ('Task 4'): --ignore summary-links" in refusal_of(phase())


def test_a_late_summary_counts_once(cli):
    summary = task(1, 0, Summary=1, Deadline="2027-03-01T17:00:00")
    plan([summary, task(2, 3, OutlineLevel=2), task(3, 4, OutlineLevel=2)])
    answer = json.loads(cli("solve", "plan.xml", "objective=tardiness", "--json", "--out=o").out)
    assert (answer["value"], answer["start"]["1 end"]) == (3, 4)


def test_a_link_from_a_task_of_another_project_is_a_release_date():
    outside = task(1, 1, ExternalTask=1, Start="2027-03-08T08:00:00", Finish="2027-03-08T17:00:00")
    assert dates_in(plan([outside, task(2, 1, link(1, FS, 1))])) == {"2": ("2027-03-10",) * 2}


def test_an_assignment_of_a_summary_or_with_a_contour_matters_only_if_the_resource_is_scarce():
    tasks = [task(1, 0, Summary=1), task(2, 5, OutlineLevel=2), task(3, 5)]
    bell = {"Work": "PT20H0M0S", "WorkContour": 6}
    path = plan(tasks, [resource(1, "Ann")], [(1, 1, 1), (2, 1, 1), (3, 1, 1, bell)])
    message = refusal_of(path)
    assert "'Ann' on task 3 ('Task 3'): --ignore assignments" in message
    assert "'Ann' on task 1 ('Task 1'): --ignore summary-assignments" in message
    assert lab.read_instance(path, capacities={"Ann": 3}).omitted == ()


def test_the_usual_capacity_of_a_plan_is_the_one_that_holds_longest():
    ranges = [
        ("1984-01-01T00:00:00", "2027-03-01T23:59:00", 1),
        ("2027-03-04T00:00:00", "2049-12-31T23:59:00", 2),
    ]
    plan([task(1, 5)], [resource(1, "Crew", *ranges)], [(1, 1, 1)])
    instance = lab.read_instance("plan.xml", capacities={"Cr*": 4})
    assert instance.calendar.capacities[:, 0].tolist() == [1, 0, 4]


def test_thirds_of_a_resource_are_written_back_as_thirds(cli):
    assert "Crew 200%" in cli("solve", CASES / "plans" / "xer_thirds.xer", "--out=o").err
    again = lab.read_instance("o/schedule.xml")
    assert (3 * again.demands[:, 0]).tolist() == [again.capacities[0]] * 3


def two_projects():
    """The first task of DEPOT goes to BLANK, with its link to the second."""
    return edited(
        "xer_first_project_empty.xer",
        ("%R\t1\t2\t102", "%R\t1\t1\t101"),
        ("%R\t1\t2\t1\t2\t2\tPR_FS", "%R\t1\t2\t1\t2\t1\tPR_FS"),
    )


def test_the_user_chooses_among_projects_and_links_between_them_hold():
    assert "--project NAME (for a data set, dataset.project) from: BLANK, DEPOT" in refusal_of(
        two_projects()
    )
    assert "called 'shed'" in refusal_of(two_projects(), project="shed")
    dates = dates_in(two_projects(), project="depot")
    assert dates == {"A20": ("2027-03-03T08:00", "2027-03-05T17:00")}


def test_a_sweep_over_projects_can_be_repeated(cli, store):
    words = ["dataset=files", f"dataset.path={two_projects()}", "budget.schedules=20"]
    assert cli("run", "-m", *words, "dataset.project=BLANK,DEPOT").status == 0
    assert cli("run", "--from", runs_in()[-1].info.run_id, "seed=5").status == 0
    assert sorted(lab.load_results().makespan) == [16, 40, 40]
    assert "(DEPOT)" in runs_in()[-1].info.run_name


def test_a_run_that_was_stored_without_the_key_ignore_can_be_given_it(cli, store):
    words = ["dataset=files", f"dataset.path={plan([task(1, 2)])}", "budget.schedules=20"]
    assert cli("run", *words, "output_dir=first").status == 0
    stored = Path("first/config.yaml")
    stored.write_text(stored.read_text().replace("  ignore: null\n", ""))
    assert "ignore:" not in stored.read_text()
    plan([task(1, 2, IsSubproject=1, SubprojectName="annex.mpp")])
    assert "--ignore external" in cli("run", "--from", stored).err
    assert cli("run", "--from", stored, "dataset.ignore=external").status == 0


def test_the_dates_give_a_duration_that_was_written_as_zero():
    dates = {"Start": "2027-03-04T08:00:00", "Finish": "2027-03-08T17:00:00"}
    assert dates_in(plan([task(1, 0, **dates)])) == {"1": ("2027-03-04", "2027-03-08")}


def test_no_work_of_primavera_starts_before_the_data_date():
    path = edited("xer_planned_start.xer", ("P\t1\t2027-03-01", "P\t1\t2027-03-15"))
    assert dates_in(path)["A1"][0] == "2027-03-15T08:00"


@pytest.mark.parametrize(
    ("saved_as", "given"), [("utf-8", None), ("cp1252", None), ("utf-16", None), ("cp850", "cp850")]
)
def test_the_names_of_an_xer_survive_its_encoding(saved_as, given):
    path = edited("xer_thirds.xer", ("Crew", "Maçon"), encoding=saved_as)
    assert lab.read_instance(path, given).resources == ("Maçon",)


def test_an_option_that_no_file_takes_is_refused():
    assert "--column (dataset.columns) is for a task table" in refusal_of(
        house(), columns={"a": "id"}
    )
    assert "Did you mean progress?" in refusal_of(house(), ignore="progres")
    Path("set").mkdir()
    Path("set/tiny.rcp").write_text("2 1\n3\n2 1 1 2\n1 1 0\n")
    with pytest.raises(lab.InputError, match="not for a benchmark instance"):
        lab.load_dataset("set", capacities={"*": "fit"})
    plan([task(1, 2, PercentComplete=5)], [resource(1, "Ann")], [(1, 1, 2)], "set/shed.xml")
    shed, tiny = lab.load_dataset("set", capacities={"*": "fit"}, ignore=["progress"])
    assert (shed.capacities, tiny.capacities) == ([2], [3])


@pytest.mark.slow
def test_plans_are_read_and_written_if_the_user_started_java():
    code = (
        "import jpype, mpxj, sys; jpype.startJVM();"
        "from rcpsp_lab.cli.main import main; sys.exit(main())"
    )
    subprocess.run([sys.executable, "-c", code, "solve", house(), "--out=o"], check=True)
    assert lab.read_instance("o/schedule.xml").names[0] == "Task 2"
