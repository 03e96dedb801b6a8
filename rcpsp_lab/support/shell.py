"""Command lines as a POSIX shell or those of Windows read them, and a command's output."""

import ctypes
import os
import re
import shlex
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout

from rcpsp_lab.support.errors import InputError

WINDOWS = os.name == "nt"
_DIVERTING = threading.RLock()  # two threads at once would not put the output back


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


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Keep standard output for the answer, whatever a library in C or a user's code prints."""
    with _DIVERTING:
        print(end="", flush=True)
        saved = os.dup(1)
        os.dup2(2, 1)
        try:
            with redirect_stdout(sys.stderr):
                yield
        finally:
            if not WINDOWS:
                ctypes.CDLL(None).fflush(None)  # C buffers its output apart from Python
            os.dup2(saved, 1)
            os.close(saved)
