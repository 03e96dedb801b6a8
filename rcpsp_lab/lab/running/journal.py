"""Journals record what a command has finished, so that the same command can resume.

A command has a folder of journals, one for each job, until all its jobs are logged. A journal is a
file of JSON lines that are only ever appended: objects are notes, and arrays are outcomes.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from rcpsp_lab.lab.executors.tasks import Outcome, Task
from rcpsp_lab.support.versions import FORMAT, check_format

FINGERPRINT_LENGTH = 20  # hexadecimal digits
# A killed process loses no line. A power cut loses the lines of at most this many seconds.
SYNC_SECONDS = 2
OUTCOME = TypeAdapter(Outcome)


def fingerprint(*content: object) -> str:
    """Return a short digest of the `repr` of these values."""
    return hashlib.sha256(repr(content).encode()).hexdigest()[:FINGERPRINT_LENGTH]


class Journal:
    """An open journal file, with the notes and the outcomes that it holds.

    Opening it drops a last line that an interruption left incomplete.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: dict[str, Any] = {}
        self.outcomes: dict[tuple[str, int], Outcome] = {}
        self._synced = time.monotonic()
        self._file = path.open("a+b", buffering=0)
        self._file.seek(0)
        *lines, torn = self._file.read().split(b"\n")
        self._file.truncate(self._file.tell() - len(torn))
        for line in lines:
            # A damaged record is only work to do again.
            with suppress(ValueError, TypeError, IndexError):
                self._remember(json.loads(line))
        check_format(self.notes.get("format", FORMAT), path)
        if "format" not in self.notes:
            self.note(format=FORMAT)

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def has(self, task: Task) -> bool:
        """Return True if the journal holds a complete outcome of the task."""
        outcome = self.outcomes.get((task.instance.name, task.seed))
        if outcome is None:
            return False
        return len(outcome.start) == (0 if outcome.value is None else len(task.instance))

    def note(self, **notes: Any) -> None:
        """Record facts such as the id of the job's run. A later value replaces an earlier one."""
        self._append(notes)
        self.notes.update(notes)

    def add(self, outcome: Outcome) -> None:
        """Record the outcome of a task."""
        self._append(outcome)
        self.outcomes[outcome.instance, outcome.seed] = outcome

    def _remember(self, record: Any) -> None:
        """Take a record that was read from the file into `notes` or `outcomes`."""
        if isinstance(record, dict):
            self.notes.update(record)
        else:
            outcome = OUTCOME.validate_python(record)
            self.outcomes[outcome.instance, outcome.seed] = outcome

    def _append(self, record: Any) -> None:
        line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
        while line:  # a filling disk takes part of a line before it refuses
            line = line[self._file.write(line) :]
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


@contextmanager
def claim(store: Path, key: str) -> Iterator[Path]:
    """Lock and yield the journal folder of the command with this key.

    A folder that an interrupted command left is reused. An identical command that is still running
    holds the lock of its folder, so this one gets a new folder.
    """
    root = store / "journals"
    root.mkdir(parents=True, exist_ok=True)
    existing = [path for path in sorted(root.glob(f"{key}-*")) if path.is_dir()]
    for folder in chain(existing, (root / f"{key}-{number}" for number in count())):
        lock = FileLock(folder.with_suffix(".lock"))
        with suppress(Timeout):
            lock.acquire(blocking=False)
            break
    try:
        folder.mkdir(exist_ok=True)
        yield folder
    finally:
        lock.release()


@contextmanager
def command_journal(store: Path, key: str) -> Iterator[Journal]:
    """Claim a folder and open the command's journal. Both are deleted if the block succeeds."""
    with claim(store, key) as folder:
        with Journal(folder / "command.jsonl") as journal:
            yield journal
        discard(folder)


def discard(folder: Path) -> None:
    """Delete a finished command's journals in one step, so that repeating it makes new runs."""
    finished = folder.with_name(f"done-{folder.name}-{time.time_ns()}")
    folder.rename(finished)
    shutil.rmtree(finished)
