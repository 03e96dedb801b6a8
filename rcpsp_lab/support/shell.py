"""Split and quote command lines for POSIX and Windows shells, and redirect standard output."""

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
_REDIRECT_LOCK = threading.RLock()  # Two threads at once would fail to restore the output.


def split_words(line: str) -> list[str]:
    """Split a command line into words. On Windows, a backslash is not an escape character."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if WINDOWS:
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError(f"{line.strip()!r} leaves a quote open, or ends in a backslash") from None


def join_words(words: Iterable[str]) -> str:
    """Join words into a command line, quoted for this platform's shell."""
    return " ".join(map(_quote_for_windows, words)) if WINDOWS else shlex.join(words)


def _quote_for_windows(word: str) -> str:
    """Quote a word in double quotes, doubling any backslashes that precede a quote."""
    if re.fullmatch(r"[\w@+=:./\\-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + 2 * m[2], word) + '"'


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Redirect all that Python or C code prints to stderr, so that stdout holds only the result."""
    with _REDIRECT_LOCK:
        print(end="", flush=True)
        saved = os.dup(1)
        os.dup2(2, 1)
        try:
            with redirect_stdout(sys.stderr):
                yield
        finally:
            if not WINDOWS:
                ctypes.CDLL(None).fflush(None)  # C has its own output buffers.
            os.dup2(saved, 1)
            os.close(saved)
