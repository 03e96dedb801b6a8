"""The `rcpsp-lab` command. A command's module is imported only when it runs, so help is quick."""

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

RESUMABLE = ("run", "tune")
CARRY_ON = "Finished results are kept on disk, and the same command carries on from them."


def main() -> int:
    arguments = parse_arguments(sys.argv[1:])
    # Nothing here multiplies large matrices, and idle BLAS threads would count as CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)  # the imports alone make over half a million objects, and keep them
    signal.signal(signal.SIGTERM, _terminate)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs start without it
    _show_warnings_plainly()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = _run(arguments)
    gc.freeze()  # collecting MLflow's and numba's objects would delay the exit by a second or two
    return status


def _run(arguments: argparse.Namespace) -> int:
    kept = f"\n{CARRY_ON}" if arguments.command in RESUMABLE else ""
    try:
        with interruptible():
            return _command(arguments)
    except InputError as error:
        _say(f"error: {error}")
        return 2
    except RunError as error:
        _say(f"error: {error}{kept}")
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        place = f"{error.filename}: " if error.filename else ""
        _say(
            f"error: {place}the disk is full.{kept}"
            if full
            else f"error: {place}{error.strerror or error}"
        )
        return 1 if full else 2
    except KeyboardInterrupt as stop:
        _say(f"Stopped.{kept}")
        return 128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT)


def _command(arguments: argparse.Namespace) -> int:
    module = arguments.command + "_" * keyword.iskeyword(arguments.command)
    try:
        return int(import_module(f"rcpsp_lab.cli.{module}").main(arguments) or 0)
    except Exception as error:
        from rcpsp_lab.support.user_code import explain

        if isinstance(error, InputError | RunError) or not (text := explain(error)):
            raise
        raise RunError(text) from None


def _terminate(number: int, frame: FrameType | None) -> None:
    raise Terminated


def _say(message: object) -> None:
    from rcpsp_lab.support.terminal import printable

    print(printable(message), file=sys.stderr, flush=True)


def _show_warnings_plainly() -> None:
    usual, shown = warnings.showwarning, set[str]()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if category is not InputWarning:
            usual(message, category, *rest, **named)
        elif str(message) not in shown:
            shown.add(str(message))
            _say(f"warning: {message}")

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
