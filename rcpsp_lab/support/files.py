"""Read files up to a size limit, and write files without destroying the user's data."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryFile

import psutil

from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.versions import FORMAT

Files = Mapping[str, str | bytes]  # File contents by path, relative to a folder.

MAX_FILE_BYTES = 32 * 2**20
MANIFEST = ".rcpsp-lab.json"
UNFINISHED = re.compile(r"\..*\.(?P<process>\d+)\.rcpsp-lab")  # The name of a temporary file.


def check_bytes(size: int, limit: int = MAX_FILE_BYTES, what: str = "the file") -> None:
    """Raise InputError if a size in bytes exceeds the limit."""
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit // 2**20} MB")


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Raise InputError if it is unreadable or too large."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    check_bytes(len(data))
    return data


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file atomically, so that it is never seen or left half written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.rcpsp-lab")
    try:
        unfinished.write_bytes(_as_bytes(content))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def try_writing_in(folder: Path) -> None:
    """Create the folder, and raise OSError if no file can be written in it."""
    folder.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=folder).close()


@dataclass(frozen=True)
class OutputFolder:
    """A folder in which a command replaces and deletes only files that rcpsp-lab wrote.

    A hidden manifest records a digest of each such file. A file that the user has edited since no
    longer matches, and counts as the user's.
    """

    path: Path
    option: str = "output_dir"  # The option that chooses the folder, for error messages.

    def __truediv__(self, name: str) -> "OutputFolder":
        return OutputFolder(self.path / name, self.option)

    def reserve(self, names: Iterable[str] = (), inputs: Iterable[Path] = ()) -> None:
        """Check, before the work, that these files can be written without losing any data."""
        try:
            try_writing_in(self.path)
        except OSError as error:
            cause = "it is a file" if self.path.is_file() else error.strerror
            raise self._refusal(f"cannot write to {self.path}: {cause}; mend that") from None
        managed, sources = self._managed_files(), {source.resolve() for source in inputs}
        for name in names:
            path = self.path / name
            if path.resolve() in sources:
                raise self._refusal(f"this would overwrite its own input, {path}")
            if os.path.lexists(path) and name not in managed:
                raise self._refusal(
                    f"this would overwrite {path}, which is not as rcpsp-lab wrote it; move it"
                )

    def write(self, files: Files, replacing: Iterable[str] = ()) -> None:
        """Write the files in the given order, and then delete outdated ones.

        A file is outdated if rcpsp-lab wrote it earlier and it matches a pattern in `replacing`. It
        could otherwise be mistaken for this command's output.
        """
        self.reserve(files)
        managed, patterns = self._managed_files(), list(replacing)
        new = {name: [_digest(_as_bytes(content))] for name, content in files.items()}
        # After an interruption, each file is either the old or the new one, so record both digests.
        self._write_manifest(managed | {name: managed.get(name, []) + new[name] for name in new})
        for name, content in files.items():
            write_whole(self.path / name, content)
        for name in managed.keys() - new.keys():
            if any(fnmatch(name, pattern) for pattern in patterns):
                (self.path / name).unlink()
                del managed[name]
        self._write_manifest(managed | new)
        for folder in {(self.path / name).parent for name in (MANIFEST, *files)}:
            _clear_unfinished(folder)

    def _managed_files(self) -> dict[str, list[str]]:
        """Return the existing files that are as rcpsp-lab wrote them, each with its digest."""
        if not (self.path / MANIFEST).exists():
            return {}
        recorded: dict[str, list[str]] = {}
        with suppress(ValueError, TypeError, KeyError):  # a damaged manifest proves nothing
            recorded = dict(json.loads((self.path / MANIFEST).read_bytes())["files"])
        inside = (name for name in recorded if not (".." in Path(name).parts or Path(name).anchor))
        digests = {name: self._digest_of(name) for name in inside if (self.path / name).is_file()}
        return {name: [digest] for name, digest in digests.items() if digest in recorded[name]}

    def _digest_of(self, name: str) -> str:
        return _digest((self.path / name).read_bytes())

    def _write_manifest(self, files: dict[str, list[str]]) -> None:
        write_whole(self.path / MANIFEST, json.dumps({"format": FORMAT, "files": files}))

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}, or choose another {self.option}")


def _clear_unfinished(folder: Path) -> None:
    """Delete the temporary files that `write_whole` left behind in a killed process."""
    for path in folder.iterdir():
        name = UNFINISHED.fullmatch(path.name)
        if name and not psutil.pid_exists(int(name["process"])):
            path.unlink(missing_ok=True)


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
