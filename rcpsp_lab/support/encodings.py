"""Decode the bytes of a text file, and normalize its line endings."""

import codecs
import re

from rcpsp_lab.support.errors import InputError, warn

PEEK_BYTES = 8192
# Each further code page makes the guess worse for short Western and Cyrillic texts.
CANDIDATES = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1251"]


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Return a file's text in the given encoding, or else in the detected one."""
    encoding = encoding or _detect_encoding(data, source)
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(f"it is cut short, or not {encoding} text ({error})") from None
    text = _normalize_line_endings(text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        raise InputError("it is not a text file")
    return text


def ascii_text(data: bytes) -> str:
    """Return a file's text without detecting its encoding. Only ASCII characters are reliable."""
    data = data.removeprefix(codecs.BOM_UTF8).translate(None, b"\0\xff\xfe\x1a")
    return _normalize_line_endings(data.decode("latin-1"))


def peek(data: bytes) -> str:
    """Return the beginning of a file as `ascii_text`, which is enough to recognize its format."""
    return ascii_text(data[:PEEK_BYTES])


def _detect_encoding(data: bytes, source: str) -> str:
    """Return the likeliest of the candidate encodings. Warn if that is a code page."""
    from charset_normalizer import from_bytes  # Imported here to keep start-up fast.

    matches = from_bytes(data, cp_isolation=CANDIDATES, threshold=100, preemptive_behaviour=False)
    if not matches:
        raise InputError("it is not a text file, or its encoding must be given with --encoding")
    # `matches.best()` would prefer cp1251 to UTF-8 for "Łódź żółć", and to cp1252 in a tie.
    ranked = sorted(matches, key=lambda match: CANDIDATES.index(match.encoding))
    is_utf8 = ranked[0].encoding == "utf_8" and b"\0" not in data  # UTF-16 has NUL bytes.
    encoding = "utf_8" if is_utf8 else min(ranked).encoding
    if not encoding.startswith("utf"):
        warn(
            f"{source} is not UTF-8 and was read as {encoding}. If names look wrong, "
            "save it as UTF-8 or give --encoding (for a data set, dataset.encoding)."
        )
    return encoding


def _normalize_line_endings(text: str) -> str:
    if "\r\r" in text:  # The line endings were converted to CRLF twice.
        text = re.sub(r"\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")
