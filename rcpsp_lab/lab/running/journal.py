"""What a command has finished so far, so that the same command can carry on.

A command has a folder of journals, one for each job, until all its jobs are logged. A journal
is JSON lines that are only ever appended: objects are notes, and arrays are outcomes.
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

SYNC_SECONDS = 2  # a killed process loses no line; a power cut loses those of this long
OUTCOME = TypeAdapter(Outcome)


def fingerprint(*content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:20]


class Journal:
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
        outcome = self.outcomes.get((task.instance.name, task.seed))
        if outcome is None:
            return False
        return len(outcome.start) == (0 if outcome.value is None else len(task.instance))

    def note(self, **notes: Any) -> None:
        self._append(notes)
        self.notes.update(notes)

    def add(self, outcome: Outcome) -> None:
        self._append(outcome)
        self.outcomes[outcome.instance, outcome.seed] = outcome

    def _remember(self, record: Any) -> None:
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
    """The folder of this command: one that an interrupted twin left, or else a new one.

    A twin that is still running holds its folder's lock, and is left alone.
    """
    root = store / "journals"
    root.mkdir(parents=True, exist_ok=True)
    left = [path for path in sorted(root.glob(f"{key}-*")) if path.is_dir()]
    for folder in chain(left, (root / f"{key}-{number}" for number in count())):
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
    """Claim a folder and open the command's own journal. Both go if the block ends normally."""
    with claim(store, key) as folder:
        with Journal(folder / "command.jsonl") as journal:
            yield journal
        discard(folder)


def discard(folder: Path) -> None:
    """Forget a finished command in one step, so that repeating it makes new runs."""
    finished = folder.with_name(f"done-{folder.name}-{time.time_ns()}")
    folder.rename(finished)
    shutil.rmtree(finished)
