"""Command lines as the user's shell reads them: a POSIX one, or on Windows cmd and PowerShell."""

import os
import re
import shlex
from collections.abc import Iterable

from rcpsp_lab.errors import InputError

WINDOWS = os.name == "nt"


def split_words(line: str) -> list[str]:
    """On Windows a backslash is part of a path, and escapes nothing."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if WINDOWS:
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError(f"{line.strip()!r} leaves a quote open, or ends in a backslash") from None


def join_words(words: Iterable[str]) -> str:
    return " ".join(map(_for_windows, words)) if WINDOWS else shlex.join(words)


def _for_windows(word: str) -> str:
    """Its shells know only double quotes, before which backslashes must be doubled."""
    if re.fullmatch(r"[\w@+=:./\\-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + 2 * m[2], word) + '"'
