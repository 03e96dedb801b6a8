"""What the package raises, and the hints that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a file, a config or a command. The message names the cause and the remedy."""


class NoModesError(InputError):
    """No choice of modes within the budgets was found."""

    def __init__(self, message: str, proved: bool = False) -> None:
        super().__init__(message)
        self.proved = proved  # that there is none


class InputWarning(UserWarning):
    """Input that was accepted, but may not mean what its author thinks."""


class RunError(RuntimeError):
    """Work that could not be finished. What was finished is kept."""


class TaskError(RunError):
    """A task that failed in a way that another try would not mend."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest of the known words, then all of them."""
    choices = sorted(known)
    closest = get_close_matches(word, choices, n=1)
    guess = f"Did you mean {closest[0]}? " if closest else ""
    return f"{guess}Choose from: {', '.join(choices)}." if choices else "There is none to choose."
