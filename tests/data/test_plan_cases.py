"""Small files of planning programs, each of which shows a way to misread one."""

from pathlib import Path

import pytest
from expectations import assert_row, rows_of
from support import CASES, needed

from rcpsp_lab import read_instance, solve
from rcpsp_lab.data.formats.plans.mpxj_bridge import why_missing


@pytest.mark.parametrize("row", rows_of(CASES / "plans"))
def test_a_plan_gives_the_expected_answer(cli, row):
    needed(row["file"].endswith(".gan") or why_missing() is None, "Java")
    assert_row(cli, CASES / "plans", row)


@pytest.mark.parametrize("when", ["2027-03-05T17:00:00", "2027-03-08T08:00:00"])
def test_a_milestone_keeps_the_evening_or_the_morning_of_its_constraint(when):
    needed(why_missing() is None, "Java")
    Path("plan.xml").write_text(
        '<Project xmlns="http://schemas.microsoft.com/project">'
        "<StartDate>2027-03-01T08:00:00</StartDate><Tasks><Task><UID>1</UID><ID>1</ID>"
        "<Name>Permit</Name><Duration>PT0H0M0S</Duration><Milestone>1</Milestone>"
        f"<ConstraintType>3</ConstraintType><ConstraintDate>{when}</ConstraintDate>"
        f"</Task></Tasks></Project>{' ' * 512}"  # MPXJ does not recognise a shorter file
    )
    assert solve(read_instance("plan.xml")).schedule.dates["1"] == (when[:10], when[:10])
