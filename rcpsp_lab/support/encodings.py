"""From bytes to text and numbers, as people really save them, and back to safe text."""

import codecs
import re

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
