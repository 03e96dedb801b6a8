"""A default `solve` honours what a table states, or says what it cannot honour."""

import pytest
from expectations import assert_row, rows_of
from support import CASES


@pytest.mark.parametrize("row", rows_of(CASES / "defaults"))
def test_each_case_gives_the_expected_answer(cli, row):
    assert_row(cli, CASES / "defaults", row)
