"""Working time against a count of days, and dates in tables, answers and checks."""

import json
import random
import re
import warnings
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import rcpsp_lab as lab
from rcpsp_lab.data.formats.dates import read_date
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.working_time import working_time_of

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
    options = ReadOptions(start=str(start), workweek=week, holidays=str(tmp_path / "free"))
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
        "4. März 2027",
        "4 de marzo de 2027",
        "jeudi 4 mars 2027",
    ],
)
def test_the_usual_spellings_are_read(text):
    assert read_date(text, "it") == date(2027, 3, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((each, "reads two ways") for each in ("3/4/2027", "03-04-2027", "27-03-01")),
        *((each, "not a date") for each in ("2027-02-30", "2027-13-01", "March 4", "3.13.2027")),
        *((each, "not a date") for each in ("31-04-27", "32.03.27", "31 April 27", "4 jui 2027")),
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
    resaved = re.sub(r"2027-03-(\d\d)", r"3/\1/2027", rows.replace("03-10", "03-15"))
    (tmp_path / "us.csv").write_text(f"id,start date,finish date\n{resaved}")
    assert "Feasible" in cli("check", *dated, tmp_path / "us.csv").out
    for name in ("out/schedule.csv", "out/schedule.json", "a.json", "a.csv"):
        assert "Feasible. Makespan 7" in cli("check", *dated, tmp_path / name).out
    (tmp_path / "b.csv").write_text(f"id,start,finish\n{rows.replace('03-08', '03-06')}")
    assert "is given as 2027-03-06" in cli("check", *dated, tmp_path / "b.csv").out


def read(text, **options):
    Path("plan.csv").write_text(text.replace(" / ", "\n") + "\n")
    with warnings.catch_warnings(action="ignore"):
        return lab.read_instance("plan.csv", **{"start": date(2027, 3, 1)} | options)


@pytest.mark.parametrize("title", ["release", "deadline", "due", "Must Start On"])
def test_dates_that_bear_on_the_schedule_need_a_start(title):
    with pytest.raises(lab.InputError, match=r"line 2: .*give --start"):
        read(f"id,duration,predecessors,{title} / A,1,,2027-03-08", start=None)


CONSTRAINED = "ID,Duration,Predecessors,Constraint Type,Constraint Date"


@pytest.mark.parametrize(
    ("kind", "first_days"),
    [
        ("Start No Earlier Than", range(10, 32)),
        ("Start No Later Than", range(1, 11)),
        ("Must Start On", [10]),
        ("Finish No Earlier Than", range(8, 32)),
        ("Finish On or Before", range(1, 9)),
        ("Mandatory Finish", [8]),
        ("As Soon As Possible", range(1, 32)),
    ],
)
def test_a_constraint_allows_just_the_starts_that_its_type_says(kind, first_days):
    """The task takes three days, and the constraint's date is Wednesday 10 March."""
    instance = read(f"{CONSTRAINED} / 1,3,,{kind},10.3.27")
    (release,), (deadline,) = instance.attributes["release"], instance.attributes["deadline"]
    for period in range(20):
        day = np.busday_offset("2027-03-01", period).item().day
        assert (release <= period <= deadline - 3) == (day in first_days)


def test_a_constraint_may_have_a_time_of_day():
    for kind, time in (("Must Start On", "10:00 AM"), ("Must Finish On", "3:00 PM")):
        schedule = lab.solve(read(f"{CONSTRAINED} / 1,4h,,{kind},Tue 3/2/27 {time}")).schedule
        assert schedule.dates["1"] == ("2027-03-02T10:00", "2027-03-02T15:00")


@pytest.mark.parametrize("when", ["2027-03-05", "2027-03-05 17:00"])
def test_a_milestone_that_must_finish_on_a_friday_is_dated_then(when):
    schedule = lab.solve(read(f"{CONSTRAINED} / 1,0,,Must Finish On,{when} / 2,1,1,,")).schedule
    assert schedule.dates["1"] == ("2027-03-05", "2027-03-05")


@pytest.mark.parametrize(
    ("starts", "dues", "periods"),
    [
        (["", ""], ["3/4/2027", "3/15/2027"], [4, 11]),
        (["", ""], ["2/3/2027", "15/3/2027"], [2, 11]),
        (["3/15/2027", ""], ["3/4/2027", "3/5/2027"], [4, 5]),
        (["3/15/2027", ""], ["4/3/2027", "15/3/2027"], [4, 11]),
    ],
)
def test_a_column_has_one_order_of_day_and_month(starts, dues, periods):
    rows = " / ".join(f"{k},1,,{a},{b}" for k, a, b in zip("AB", starts, dues, strict=True))
    instance = read(f"id,duration,predecessors,start,due / {rows}")
    assert instance.attributes["due"].tolist() == periods


def test_a_column_with_both_orders_is_refused():
    with pytest.raises(lab.InputError, match=r"'due': '3/15/2027' and '16/3/2027' .*orders"):
        read("id,duration,predecessors,due / A,1,,3/15/2027 / B,1,,16/3/2027")


def test_planned_dates_give_the_durations_that_are_missing():
    table = "id,duration,start,end,predecessors / A,,5/3/2027,15/3/2027, / B,2,5/3/2027,5/3/2027,"
    assert read(table).durations.tolist() == [7, 2]
    with pytest.raises(lab.InputError, match=r"line 2: .*2027-03-14 is not a working day"):
        read(table.replace("15/3", "14/3"))


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("2027-03-02 to 2027-03-05 works closed", [2, 3, 4, 5]),
        ("2.3.2027-4.3.2027", [2, 3, 4]),
        ("2 March 2027 – 3 March 2027, fair", [2, 3]),
        ("2027-03-02 to 03-04", [2, 3, 4]),
        ("2027-03-02..03", [2, 3]),
        ("2027-03-02 - Town fair", [2]),
        ("3/4/2027\n3/15/2027", [4, 15]),
        ("2027-03-02, 2027-03-05", "may name further days"),
        ("2 March 2027 to 5 March", "may name further days"),
        ("2027-03-02 fair (3 days)", "may name further days"),
        ("2027-03-05 to 2027-03-02", "must run forwards"),
    ],
)
def test_a_line_of_holidays_is_a_day_or_a_range(line, days):
    Path("free").write_text(f"{line}\n")
    options = ReadOptions(start="2027-03-01", holidays="free")
    if isinstance(days, str):
        with pytest.raises(lab.InputError, match=f"free: line 1: .*{days}"):
            working_time_of(options, "day")
    else:
        assert list(working_time_of(options, "day").exceptions) == [date(2027, 3, d) for d in days]


def test_a_date_that_a_spreadsheet_turned_into_a_number_is_refused(tmp_path):
    (path := tmp_path / "plan.csv").write_text("id,duration,predecessors,due\nA,3,,46461\n")
    with pytest.raises(lab.InputError, match=r"line 2: .*number for 2027-03-15"):
        lab.read_instance(path, start="2027-03-01")


def test_percentiles_have_dates(cli, tmp_path):
    (path := tmp_path / "plan.csv").write_text("id,o,m,p,predecessors\nA,5.1,5.5,5.9,\n")
    record = json.loads(cli("solve", path, "--start", "2027-03-01", "--json").out)
    assert set(record["percentile_dates"].values()) == {"2027-03-08"}
