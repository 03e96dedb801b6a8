"""From bytes to text and numbers, as people really save them, and back to safe text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from rcpsp_lab.support.errors import InputError, warn

PEEK_BYTES = 8192
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
PLAIN_NUMBERS = re.compile(r"(?:\s*+[0-9]{1,18}+(?![0-9]))*+\s*+")
CURRENCY = re.compile(r"(?:R|US)?\$|[€£¥₹]|(?<![A-Za-z])(?:EUR|USD|GBP|CHF|BRL)(?![A-Za-z])")
FORMULA = re.compile(r"'*[=+\-@\t\r]")


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Text with plain line endings. A code page has to be guessed, which draws a warning."""
    marked = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked == "utf-8" and encoding and not _is_utf8(data):  # as in MMLIB100's list of bounds
        data, marked = data.removeprefix(codecs.BOM_UTF8), None
    encoding = marked or encoding or _detect(data, source)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(f"it is cut short, or not {encoding} text ({error})") from None
    text = _with_plain_line_endings(text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        raise InputError("it is not a text file")
    return text


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", errors="ignore").encode() == data


def peek(data: bytes) -> str:
    """The beginning as text, roughly and without a warning, to tell the kind of file by."""
    head = data[:PEEK_BYTES].removeprefix(codecs.BOM_UTF8).translate(None, b"\0\xff\xfe\x1a")
    return _with_plain_line_endings(head.decode("latin-1"))


def _with_plain_line_endings(text: str) -> str:
    if "\r\r" in text:  # converted twice over
        text = re.sub(r"\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, source: str) -> str:
    head = data[:4096]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 8:
            return name
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data:
            raise InputError("it is not a text file") from None
        repaired = data.decode("utf-8", errors="replace")
        if len(re.findall("[^\0-\x7f]", repaired)) > 3 * repaired.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: a stray byte in UTF-8 text; retype that line") from None
    else:
        return "utf-8"
    # Latin alphabets have accents among plain letters; in the others whole words are above 127.
    guess = "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        best = from_bytes(data, cp_isolation=CODE_PAGES).best()
        guess = best.encoding if best else guess
    warn(
        f"{source} is not UTF-8 and was read as {guess}. If names look wrong, "
        "save it as UTF-8 or give --encoding (for a data set, dataset.encoding)."
    )
    return guess


def whole_number(text: str, what: str) -> int:
    """Accepts 3, 3.0, 3,0 and 1,000,000. Refuses 1,000 and 1.000, which read two ways."""
    if text.isascii() and text.isdigit() and len(text) < 19:
        return int(text)
    if text.startswith("="):
        raise InputError(
            f"{what} is {text[:40]!r}, not a number: the formula was never calculated. "
            "Open the file in a spreadsheet, and save it again"
        )
    plain = text.replace("−", "-")
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", plain):
        raise InputError(
            f"{what} is {text!r}, which may be fractional or have a thousands separator; "
            "write a whole number without one"
        )
    if grouped := re.fullmatch(r"([1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)(?:[.,]0*)?", plain):
        plain = grouped[1].replace(grouped[2], "")
    if not re.fullmatch(r"[+-]?(\d{1,40}[.,]?\d{0,40}|[.,]\d{1,40})([eE][+-]?\d{1,2})?", plain):
        raise InputError(f"{what} is {text[:40]!r}, not a number" if text else f"{what} is missing")
    value = Decimal(plain.replace(",", "."))
    if value < 0:
        raise InputError(f"{what} is negative ({text})")
    if value != int(value):
        raise InputError(f"{what} is fractional ({text}); use a unit in which it is whole")
    return int(value)


def signed_number(text: str, what: str) -> float:
    """Any number, perhaps of money: -300, 2,5, $1,250.50, 1.250,50 € or (300) for -300.

    Refuses 1,000, which reads two ways. 1.000 does too, but is what programs write for one.
    """
    plain = re.sub(r"['’\s]", "", CURRENCY.sub("", text)).replace("−", "-")
    plain = re.sub(r"^\((.*)\)$", r"-\1", plain)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(
            f"{what} is {text!r}, which may be fractional or have a thousands separator; "
            "write it without one, or with a decimal point"
        )
    grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", plain)
    if grouped and (grouped[2] or grouped[3]):
        plain = plain.replace(grouped[1], "")
    if not re.fullmatch(r"[+-]?(\d{1,40}[.,]?\d{0,40}|[.,]\d{1,40})([eE][+-]?\d{1,2})?", plain):
        raise InputError(f"{what} is {text[:40]!r}, not a number" if text else f"{what} is missing")
    return float(plain.replace(",", "."))


def plain_numbers(text: str) -> list[int] | None:
    """All of its words, if they are nothing but a few digits each. It is quick on long rows."""
    return list(map(int, text.split())) if PLAIN_NUMBERS.fullmatch(text) else None


def spelt(number: float) -> str:
    """A value for people to read: 1055, or 2734.1862."""
    return (
        f"{number + 0:.{0 if number % 1 == 0 else 4}f}"
        if not 0 < abs(number) < 0.01
        else f"{number:.4g}"
    )


def natural_key(text: str) -> tuple[list[Any], str]:
    """Sorts the numbers within texts as numbers."""
    pieces = re.split(r"([0-9]{1,100})", text)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], text


def listed(words: Iterable[str]) -> str:
    """`a, b and c`."""
    *others, last = [*words] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def slug(text: str) -> str:
    """A name that any file system and any link can hold."""
    return re.sub(r"[^\w.=]+", "_", text, flags=re.ASCII)[:120].strip("_.")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe in front."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    return out.getvalue()


def unguard(cell: str) -> str:
    """Undo the apostrophe of `csv_text`."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]>|$&~]|<(?![\d ]))", r"\\\1", one_line(text))


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
