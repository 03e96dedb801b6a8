"""Parse numbers as people and spreadsheets write them.

All public functions share one grammar. Their argument `what` names the value in error messages,
as in "the duration".
"""

import re
from fractions import Fraction

from rcpsp_lab.support.errors import MAX_QUOTED, InputError

MAX_DECIMALS = 9
MAX_DIGITS = 18  # Every integer with this many digits fits in 64 bits.
# A currency's symbol, such as "R$" or "€", or its code as a separate word.
CURRENCY = re.compile(r"(?:R|US)?\$|[€£¥₹]|(?<![A-Za-z])(?:EUR|USD|GBP|CHF|BRL)(?![A-Za-z])")
# A number such as "3", "3,5", ".5" or "1e-3". Its length is limited to keep parsing cheap.
DECIMAL = re.compile(r"[+-]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][+-]?\d{1,2})?")
# Groups of three digits with one separator, and then decimals after another, as in "1,250.50".
WITH_THOUSANDS = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<separator>[.,'’\s])\d{3}((?P=separator)\d{3})*"
    r"((?!(?P=separator))[.,]\d*)?"
)
# A number such as "1,250", whose mark may separate either decimals or thousands.
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
# Integers and white space. The possessive quantifiers prevent backtracking on long rows.
INTEGER_ROW = re.compile(r"(?:\s*+[0-9]{1,18}+(?![0-9]))*+\s*+")
# An integer id as a spreadsheet may rewrite it, as in "1.2E+01".
SCIENTIFIC = re.compile(r"[0-9](\.[0-9]{1,18})?[eE]\+0?[0-9]")


def whole_number(text: str, what: str) -> int:
    """Parse a non-negative integer, such as 3, 3.0, 3,0 or 1,000,000."""
    if text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS:
        # This is a fast path, as benchmark files hold millions of plain integers.
        return int(text)
    return int(fraction(text, what, max_decimals=0))


def fraction(text: str, what: str, max_decimals: int = MAX_DECIMALS) -> Fraction:
    """Parse a non-negative number exactly. It may have up to `max_decimals` decimal places."""
    value = _parse(text, what)
    if value < 0:
        raise InputError(f"{what} is negative ({text})")
    if 10**max_decimals % value.denominator:
        raise InputError(f"{what} is fractional ({text}); use a unit in which it is whole")
    return value


def fraction_or_percentage(text: str, what: str) -> Fraction:
    """Parse a non-negative number that may be a percentage: 0.5 and 50% are both one half."""
    value = fraction(text.rstrip("% "), what)
    return value / 100 if text.endswith("%") else value


def signed_number(text: str, what: str) -> float:
    """Parse any number or amount of money, such as -300, 2,5, $1,250.50 or (300) for -300.

    Programs write real numbers with three decimals, so 1.000 is read as one.
    """
    return float(_parse(text, what, is_amount=True))


def integer_row(text: str) -> list[int] | None:
    """Return the integers of a text that holds only digits and white space, or else None.

    On the long rows of benchmark files, this is much faster than parsing word by word.
    """
    return list(map(int, text.split())) if INTEGER_ROW.fullmatch(text) else None


def normalize_integer(text: str) -> str:
    """Undo a spreadsheet's spelling of an integer id: 3.0 becomes 3, and 1.2E+01 becomes 12.

    Any other text is returned unchanged. That includes 1.10, which is not the same id as 1.1.
    """
    if SCIENTIFIC.fullmatch(text) and (value := Fraction(text)).denominator == 1:
        return str(value)
    return match[1] if (match := re.fullmatch(r"(\d+)\.0+", text)) else text


def _parse(text: str, what: str, is_amount: bool = False) -> Fraction:
    """Parse a number with an optional sign, thousands separator, decimal mark and exponent.

    An amount may also have a currency, and parentheses in place of a minus sign.

    Raises:
        InputError: If the text is not a number, or has two readings, as 1,000 has.
    """
    if not text:
        raise InputError(f"{what} is missing")
    if text.startswith("="):
        raise InputError(
            f"{what} is {text[:MAX_QUOTED]!r}, not a number: the formula was never calculated. "
            "Open the file in a spreadsheet, and save it again"
        )
    number = text.replace("−", "-")
    if is_amount:
        number = " ".join(CURRENCY.sub("", number).split()).removeprefix("'")
        number = re.sub(r"^\((.*)\)$", r"-\1", number)
        number = re.sub(r"^([+-]) ", r"\1", number).strip()
    if ambiguous := AMBIGUOUS.fullmatch(number):
        mark = ambiguous["mark"]
        if mark == "," or not is_amount:
            raise InputError(
                f"{what} is {text!r}, which may be fractional or have a thousands separator; "
                f"write {number.replace(mark, '')} or {number}0"
            )
    elif grouped := WITH_THOUSANDS.fullmatch(number):
        number = number.replace(grouped["separator"], "")
    if not DECIMAL.fullmatch(number):
        raise InputError(f"{what} is {text[:MAX_QUOTED]!r}, not a number")
    return Fraction(number.replace(",", "."))
