"""What the package raises, and the hints that its messages share."""

import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

RESEND_SECONDS = 0.05


class InputError(ValueError):
    """A mistake in a file, a config or a command. The message names the cause and the remedy."""


class NoScheduleError(InputError):
    """No schedule was found.

    Attributes:
        proved: Whether it is certain that there is none.
    """

    def __init__(self, message: str, proved: bool = False) -> None:
        super().__init__(message)
        self.proved = proved


class NoModesError(NoScheduleError):
    """No choice of modes within the budgets was found."""


class InputWarning(UserWarning):
    """Input that was accepted, but may not mean what its author thinks."""


class RunError(RuntimeError):
    """Work that could not be finished. What was finished is kept."""


class TaskError(RunError):
    """A task that failed in a way that another try would not mend."""


class Terminated(KeyboardInterrupt):
    """SIGTERM, which is handled like Ctrl-C."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest of the known words, then all of them."""
    choices = sorted(known)
    closest = get_close_matches(word, choices, n=1)
    guess = f"Did you mean {closest[0]}? " if closest else ""
    return f"{guess}Choose from: {', '.join(choices)}." if choices else "There is none to choose."


@contextmanager
def interruptible() -> Iterator[None]:
    """Python drops an exception that is raised in a finalizer or in a callback from C, where a
    compiler spends much of its time. Within this block, a Ctrl-C that is dropped is sent again.
    """

    def resend(dropped: "sys.UnraisableHookArgs") -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            number = signal.SIGTERM if isinstance(dropped.exc_value, Terminated) else signal.SIGINT
            threading.Timer(RESEND_SECONDS, signal.raise_signal, [number]).start()
        else:
            usual(dropped)

    usual, sys.unraisablehook = sys.unraisablehook, resend
    try:
        yield
    finally:
        sys.unraisablehook = usual


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put a file name or a line in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
