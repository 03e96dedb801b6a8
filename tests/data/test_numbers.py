from fractions import Fraction

import pytest

from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import fraction, fraction_or_percentage, signed_number, whole_number

PARSERS = [whole_number, fraction, fraction_or_percentage, signed_number]


@pytest.mark.parametrize("parse", PARSERS)
def test_all_parsers_share_one_grammar(parse):
    texts = ["3", "3,0", "1.2E+01", "1,000,000", "1.250,00", "1'250", "1\u00a0250"]
    assert [parse(text, "it") for text in texts] == [3, 3, 12, 10**6, 1250, 1250, 1250]
    refusals = {"": "missing", "1,000": "thousands", "=A1": "formula", "1 2": "not a number"}
    for text, cause in refusals.items():
        with pytest.raises(InputError, match=cause):
            parse(text, "it")


def test_each_parser_has_its_range():
    assert fraction("0,125", "it") == fraction_or_percentage("12.5 %", "it") == Fraction(1, 8)
    texts = ["1.000", "(300)", "- $ 1,250.50", "1.250,50 €", "−2,5"]
    assert [signed_number(text, "it") for text in texts] == [1, -300, -1250.5, 1250.5, -2.5]
    for text, cause in {"2.5": "fractional", "-1": "negative", "1.000": "thousands"}.items():
        with pytest.raises(InputError, match=cause):
            whole_number(text, "it")
