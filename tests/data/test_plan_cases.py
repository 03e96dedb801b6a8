"""Small files of planning programs, each of which shows a way to misread one."""

import pytest
from expectations import assert_row, rows_of
from support import CASES, needed

from rcpsp_lab.data.formats.plans import why_missing


@pytest.mark.parametrize("row", rows_of(CASES / "plans"))
def test_a_plan_gives_the_expected_answer(cli, row):
    needed(row["file"].endswith(".gan") or why_missing() is None, "Java")
    assert_row(cli, CASES / "plans", row)
