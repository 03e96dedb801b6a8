"""Read files of a bounded size, and write them without harm to what the user keeps."""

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

from rcpsp_lab.older_formats import released_outputs
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.versions import FORMAT

Files = Mapping[str, str | bytes]  # contents, by their paths within a folder

MAX_FILE_BYTES = 32 * 2**20
MANIFEST = ".rcpsp-lab.json"
UNFINISHED = re.compile(r"\..*\.(?P<process>\d+)\.rcpsp-lab")  # a file that is being written


def check_bytes(size: int, limit: int = MAX_FILE_BYTES, what: str = "the file") -> None:
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit // 2**20} MB")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    check_bytes(len(data))
    return data


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file so that it is never seen, or left, half written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.rcpsp-lab")
    try:
        unfinished.write_bytes(_as_bytes(content))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def try_writing_in(folder: Path) -> None:
    """Make the folder. Raises OSError if no file can be written in it."""
    folder.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=folder).close()


@dataclass(frozen=True)
class OutputFolder:
    """A folder in which a command replaces and deletes only what rcpsp-lab wrote there.

    The proof is a hidden manifest with a digest of each such file. So a file that the user has
    edited since is the user's.
    """

    path: Path
    option: str = "output_dir"  # by which the user chooses another

    def __truediv__(self, name: str) -> "OutputFolder":
        return OutputFolder(self.path / name, self.option)

    def reserve(self, names: Iterable[str] = (), inputs: Iterable[Path] = ()) -> None:
        """Before the work: refuse if these files could not be written, or not without loss."""
        try:
            try_writing_in(self.path)
        except OSError as error:
            cause = "it is a file" if self.path.is_file() else error.strerror
            raise self._refusal(f"cannot write to {self.path}: {cause}; mend that") from None
        ours, sources = self._ours(), {source.resolve() for source in inputs}
        for name in names:
            path = self.path / name
            if path.resolve() in sources:
                raise self._refusal(f"this would overwrite its own input, {path}")
            if os.path.lexists(path) and name not in ours:
                raise self._refusal(
                    f"this would overwrite {path}, which is not as rcpsp-lab wrote it; move it"
                )

    def write(self, files: Files, replacing: Iterable[str] = ()) -> None:
        """Write in the given order. Then delete our other files that match the patterns in
        `replacing`, which could pass for this command's.
        """
        self.reserve(files)
        ours, patterns = self._ours(), list(replacing)
        new = {name: [_digest(_as_bytes(content))] for name, content in files.items()}
        # If the command is cut off, each file is the old one or the new one. Both are ours.
        self._record(ours | {name: ours.get(name, []) + new[name] for name in new})
        for name, content in files.items():
            write_whole(self.path / name, content)
        for name in ours.keys() - new.keys():
            if any(fnmatch(name, pattern) for pattern in patterns):
                (self.path / name).unlink()
                del ours[name]
        self._record(ours | new)
        for folder in {(self.path / name).parent for name in (MANIFEST, *files)}:
            _clear_unfinished(folder)

    def _ours(self) -> dict[str, list[str]]:
        """Our files that are there now, each with its digest."""
        if not (self.path / MANIFEST).exists():
            return {name: [self._digest_of(name)] for name in released_outputs(self.path)}
        recorded: dict[str, list[str]] = {}
        with suppress(ValueError, TypeError, KeyError):  # a damaged manifest proves nothing
            recorded = dict(json.loads((self.path / MANIFEST).read_bytes())["files"])
        inside = (name for name in recorded if not (".." in Path(name).parts or Path(name).anchor))
        found = {name: self._digest_of(name) for name in inside if (self.path / name).is_file()}
        return {name: [digest] for name, digest in found.items() if digest in recorded[name]}

    def _digest_of(self, name: str) -> str:
        return _digest((self.path / name).read_bytes())

    def _record(self, files: dict[str, list[str]]) -> None:
        write_whole(self.path / MANIFEST, json.dumps({"format": FORMAT, "files": files}))

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}, or choose another {self.option}")


def _clear_unfinished(folder: Path) -> None:
    """What `write_whole` left in a process that was killed."""
    for path in folder.iterdir():
        name = UNFINISHED.fullmatch(path.name)
        if name and not psutil.pid_exists(int(name["process"])):
            path.unlink(missing_ok=True)


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
