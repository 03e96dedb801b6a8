"""The flag --capacity: which resources it names, and what it does to capacities over time."""

from fractions import Fraction

import pytest

from rcpsp_lab import InputError
from rcpsp_lab.data.formats.capacities import flags_by_resource, with_flag

NAMES = ["Crane 1", "Crane 2", "Crew [AB]", "Crew A", "C*"]


@pytest.mark.parametrize(
    ("given", "flags"),
    [
        ({"crane  1": "150%"}, {"Crane 1": Fraction(3, 2)}),
        ({"Crane 2": 3, "crane*": "Fit"}, {"Crane 1": "fit", "Crane 2": 3}),
        ({"Crew [AB]": 2}, {"Crew [AB]": 2}),
        ({"C*": "unlimited"}, {"C*": "unlimited"}),
        ({"Cra*": 2, "*": 1}, dict.fromkeys(NAMES, 1) | {"Crane 1": 2, "Crane 2": 2}),
    ],
)
def test_an_exact_name_wins_over_a_pattern_and_a_long_pattern_over_a_short_one(given, flags):
    assert flags_by_resource(NAMES, given) == flags


@pytest.mark.parametrize(
    ("given", "message"),
    [({"Digger*": 1}, r"no resource 'Digger\*'"), ({"Crew A": "many"}, "unlimited or fit")],
)
def test_a_flag_that_means_nothing_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        flags_by_resource(NAMES, given)


@pytest.mark.parametrize(
    ("before", "flag", "after"),
    [
        ([2, 0, 2, 1, 2], 5, [5, 0, 5, 1, 5]),
        ([0, 2, 0], 5, [0, 5, 0]),
        ([0], 5, [5]),
        ([2, 0, 1, 2], "fit", [3, 0, 1, 3]),
        ([4, 0, 2], "fit", [4, 0, 3]),
        ([0], "fit", [3]),
    ],
)
def test_a_flag_changes_the_usual_capacity_and_keeps_holidays(before, flag, after):
    assert with_flag(dict(enumerate(before)), 3, flag) == dict(enumerate(after))
