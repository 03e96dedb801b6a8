"""The entry point of the `rcpsp-lab` command.

A command's module is imported only when that command runs, so that help appears quickly.
"""

import argparse
import errno
import gc
import keyword
import os
import signal
import sys
import warnings
from importlib import import_module
from types import FrameType
from typing import Any

from rcpsp_lab.cli.parser import parse_arguments
from rcpsp_lab.support.errors import InputError, InputWarning, RunError, Terminated, interruptible

RESUMABLE = ("run", "tune", "ablate")
RESUME_HINT = "Finished results are kept on disk, and the same command carries on from them."


def main() -> int:
    """Run the command in `sys.argv`, and return its exit status."""
    arguments = parse_arguments(sys.argv[1:])
    # Nothing here multiplies large matrices, and idle BLAS threads would count as CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports alone create over half a million objects that are never freed.
    gc.set_threshold(1_000_000)
    signal.signal(signal.SIGTERM, _terminate)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs start without it.
    _show_warnings_plainly()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = _run(arguments)
    gc.freeze()  # Collecting MLflow's and numba's objects would delay the exit by a second or two.
    return status


def _run(arguments: argparse.Namespace) -> int:
    """Run a command, and turn its errors into a message and an exit status.

    The status is 2 for wrong input, 1 for a failed run, and 128 plus the signal's number for an
    interruption.
    """
    resume_hint = f"\n{RESUME_HINT}" if arguments.command in RESUMABLE else ""
    try:
        with interruptible():
            return _dispatch(arguments)
    except InputError as error:
        _print_to_stderr(f"error: {error}")
        return 2
    except RunError as error:
        _print_to_stderr(f"error: {error}{resume_hint}")
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            _print_to_stderr(f"error: {place}the disk is full.{resume_hint}")
            return 1
        _print_to_stderr(f"error: {place}{error.strerror or error}")
        return 2
    except KeyboardInterrupt as stop:
        _print_to_stderr(f"Stopped.{resume_hint}")
        return 128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT)


def _dispatch(arguments: argparse.Namespace) -> int:
    """Call `main` of the command's module. An error in the user's code becomes a RunError."""
    module = f"{arguments.command}_" if keyword.iskeyword(arguments.command) else arguments.command
    try:
        status = import_module(f"rcpsp_lab.cli.{module}").main(arguments)
        return 0 if status is None else int(status)
    except Exception as error:
        from rcpsp_lab.support.user_code import explain

        if isinstance(error, InputError | RunError):
            raise
        if explanation := explain(error):
            raise RunError(explanation) from None
        raise


def _terminate(number: int, frame: FrameType | None) -> None:
    raise Terminated


def _print_to_stderr(message: object) -> None:
    from rcpsp_lab.support.terminal import printable

    print(printable(message), file=sys.stderr, flush=True)


def _show_warnings_plainly() -> None:
    """Print each distinct InputWarning once, without Python's file name and line number."""
    default_show = warnings.showwarning
    shown = set[str]()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if category is not InputWarning:
            default_show(message, category, *rest, **named)
        elif str(message) not in shown:
            shown.add(str(message))
            _print_to_stderr(f"warning: {message}")

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
