"""Working time against a count of days, and dates in tables, answers and checks."""

import json
import random
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import rcpsp_lab as lab
from rcpsp_lab.data.formats.dates import read_date, working_time_of
from rcpsp_lab.data.formats.options import TableOptions

PLAN = """id,duration,predecessors,release,deadline,crew
A,3,,,,1
B,2,A,8 March 2027,,1
C,1,B,,2027-03-31,1
M,0,C,,,
capacity,,,,,1
capacity from 2027-03-11,,,,,0
capacity from 15.03.2027,,,,,1
"""
DATES = {
    "A": ["2027-03-01", "2027-03-04"],
    "B": ["2027-03-08", "2027-03-09"],
    "C": ["2027-03-10", "2027-03-10"],
    "M": ["2027-03-10", "2027-03-10"],
}


@pytest.mark.parametrize("seed", range(10))
def test_periods_are_numpys_business_days(seed, tmp_path):
    rng = random.Random(seed)
    start = date(2027, 1, 1) + timedelta(rng.randrange(400))
    free = [start + timedelta(rng.randrange(-5, 90)) for _ in range(12)]
    (tmp_path / "free").write_text("".join(f"{day}, a feast\n" for day in free))
    week, mask = rng.choice(
        [("mon-fri", "1111100"), ("Sun-Thu", "1111001"), ("tu,fr-sa", "0100110")]
    )
    options = TableOptions(start=str(start), workweek=week, holidays=str(tmp_path / "free"))
    days, hours = working_time_of(options, "day"), working_time_of(options, "hour")
    for k in range(60):
        day = np.busday_offset(start, k, "forward", mask, free).item()
        assert days.text(k) == days.text(k + 1, True) == days.text(k + 0.4, True) == str(day)
        assert (days.earliest(day), days.latest(day, "")) == (k, k + 1)
        assert hours.text(8 * k + 4) == f"{day}T13:00"
        assert hours.text(8 * k + 4, is_end=True) == f"{day}T12:00"
        assert hours.earliest(datetime(day.year, day.month, day.day, 14, 30)) == 8 * k + 6


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-04",
        "2027/3/4",
        "4.3.2027",
        "04.03.27",
        "4 March 2027",
        "March 4, 2027",
        "04-Mar-27",
        "Thu 3/4/27",
        "Thu 04/03/27",
        "2027-03-04 00:00:00",
        "4th Mar 2027",
        "04-Mar-27*",
        "Thursday, March 4, 2027",
    ],
)
def test_the_usual_spellings_are_read(text):
    assert read_date(text, "it") == date(2027, 3, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((each, "reads two ways") for each in ("3/4/2027", "03-04-2027", "27-03-01")),
        *((each, "no date") for each in ("2027-02-30", "2027-13-01", "March 4", "3.13.2027")),
    ],
)
def test_what_is_no_one_date_is_refused(text, cause):
    with pytest.raises(lab.InputError, match=cause):
        read_date(text, "it")


@pytest.fixture
def dated(tmp_path):
    (tmp_path / "plan.csv").write_text(PLAN)
    (tmp_path / "free.txt").write_text("# closed\n2027-03-02\n")
    return [tmp_path / "plan.csv", "--start", "2027-02-27", "--holidays", tmp_path / "free.txt"]


def test_solve_gives_dates_and_check_reads_them(cli, dated, tmp_path):
    record = json.loads(cli("solve", *dated, "--json", "--out", tmp_path / "out").out)
    assert record["dates"] == DATES
    assert "2027-03-08" in cli("solve", *dated, "objective.deadline=2027-03-10").out
    assert "critical path" in cli("solve", *dated, "objective.deadline=2027-03-09").err
    (tmp_path / "a.json").write_text(json.dumps({"dates": DATES}))
    rows = "".join(f"{id_},{first},{last}\n" for id_, (first, last) in DATES.items())
    (tmp_path / "a.csv").write_text(f"id,start date,finish date\n{rows}")
    for name in ("out/schedule.csv", "out/schedule.json", "a.json", "a.csv"):
        assert "Feasible. Makespan 7" in cli("check", *dated, tmp_path / name).out
    (tmp_path / "b.csv").write_text(f"id,start,finish\n{rows.replace('03-08', '03-06')}")
    assert "is given as 2027-03-06" in cli("check", *dated, tmp_path / "b.csv").out


def test_without_a_start_dates_are_ignored_and_the_warning_names_it(tmp_path):
    (path := tmp_path / "plan.csv").write_text(PLAN.partition("capacity from")[0])
    with pytest.warns(lab.InputWarning) as caught:
        result = lab.solve(lab.read_instance(path))
    assert "--start" in str(caught[0].message)
    assert (result.makespan, result.status, result.schedule.dates) == (6, "feasible", {})


def test_constraint_columns_give_release_dates_and_the_other_kinds_are_counted(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "ID,Duration,Predecessors,Constraint Type,Constraint Date\n"
        "1,4h,,As Soon As Possible,NA\n2,4h,,Start No Earlier Than,Tue 3/2/27\n"
        "3,1h,,Must Start On,2027-03-01\n"
    )
    with pytest.warns(lab.InputWarning, match="1 of the constraints .* at line 4"):
        result = lab.solve(lab.read_instance(path, start=date(2027, 3, 1)))
    assert result.schedule.dates["2"] == ("2027-03-02T08:00", "2027-03-02T12:00")


def test_a_date_that_a_spreadsheet_turned_into_a_number_is_refused(tmp_path):
    (path := tmp_path / "plan.csv").write_text("id,duration,predecessors,due\nA,3,,46461\n")
    with pytest.raises(lab.InputError, match=r"line 2: .*number for 2027-03-15"):
        lab.read_instance(path, start="2027-03-01")


def test_percentiles_have_dates(cli, tmp_path):
    (path := tmp_path / "plan.csv").write_text("id,o,m,p,predecessors\nA,5.1,5.5,5.9,\n")
    record = json.loads(cli("solve", path, "--start", "2027-03-01", "--json").out)
    assert set(record["percentile_dates"].values()) == {"2027-03-08"}
