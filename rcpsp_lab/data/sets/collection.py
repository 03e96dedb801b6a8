"""Find the instance files at a path, which is a file, a folder, a zip or a glob pattern."""

import glob
import os
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePath
from typing import NamedTuple

from rcpsp_lab.data.formats.plans.reader import is_plan
from rcpsp_lab.data.formats.reading import SUFFIXES, parse_instance, recognised
from rcpsp_lab.data.sets.best_known import is_psplib_list
from rcpsp_lab.support.encodings import PEEK_BYTES
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.files import check_bytes, read_bytes
from rcpsp_lab.support.text import natural_key

MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_FILES = 100_000
BACKUPS = ("~", ".bak", ".orig")


class File(NamedTuple):
    """A file on disk or in a zip, which is read on demand."""

    source: str  # The path to show in messages.
    relative: PurePath  # The path within the set.
    read: Callable[[], bytes]
    head: Callable[[], bytes]  # Returns the first bytes, by which the format is recognized.


class Collection(NamedTuple):
    """The files of a data set."""

    name: str
    files: dict[str, File]  # The instance files by instance name, in natural order.
    lists: list[File]  # The PSPLIB lists of makespans that were found beside them.


@contextmanager
def collection(path: Path, ignore: Path | None = None) -> Iterator[Collection]:
    """Yield the files at `path`, except `ignore`. A zip stays open within the block."""
    if not path.exists():
        yield _collect_pattern(path, ignore)
    elif path.is_dir():
        yield _classify(path, path.resolve().name, _disk_files(path, [*path.rglob("*")], ignore))
    elif path.suffix.lower() != ".zip":
        yield Collection(path.resolve().name, {path.stem: _disk_file(path.parent, path)}, [])
    else:
        try:
            archive = zipfile.ZipFile(path)
        except (zipfile.BadZipFile, OSError) as error:
            raise InputError(f"{path}: the zip is damaged or cut short ({error})") from None
        with archive:
            yield _classify(path, path.resolve().name, _zip_members(path, archive))


def _collect_pattern(pattern: Path, ignore: Path | None) -> Collection:
    """Collect the files that match a glob pattern, and all files in folders that match."""
    ancestors = [*pattern.parents, Path()]
    root = next(folder for folder in ancestors if folder.is_dir())
    rest = str(pattern.relative_to(root))
    matches = [root / name for name in glob.glob(rest, root_dir=root, recursive=True)]  # noqa: PTH207
    if not matches:
        reason = "nothing matches" if glob.has_magic(rest) else "there is no such file or folder"
        raise InputError(f"{pattern}: {reason}")
    paths = {path for match in matches for path in [match, *match.rglob("*")]}
    name = PurePath(root.resolve().name, rest).as_posix()
    return _classify(pattern, name, _disk_files(root, sorted(paths), ignore))


def _disk_files(root: Path, paths: list[Path], ignore: Path | None) -> list[File]:
    skipped = ignore and ignore.resolve()
    return [
        _disk_file(root, path) for path in paths if not path.is_dir() and path.resolve() != skipped
    ]


def _disk_file(root: Path, path: Path) -> File:
    def head() -> bytes:
        with suppress(OSError):  # If it is an instance file, reading it reports the error.
            if path.is_file():  # Reading a pipe would block.
                with path.open("rb") as file:
                    return file.read(PEEK_BYTES)
        return b""

    return File(str(path), path.relative_to(root), partial(read_bytes, path), head)


def _zip_members(path: Path, archive: zipfile.ZipFile) -> list[File]:
    """Return the files in a zip. Refuse it if its instance files unpack to too many bytes."""

    def head(member: zipfile.ZipInfo) -> bytes:
        with suppress(InputError):
            return _unpack(archive, member, PEEK_BYTES)
        return b""

    def read(member: zipfile.ZipInfo) -> bytes:
        check_bytes(member.file_size)
        return _unpack(archive, member, member.file_size)

    sizes = {
        File(
            f"{path}/{m.filename}", PurePath(m.filename), partial(read, m), partial(head, m)
        ): m.file_size
        for m in archive.infolist()
        if not m.is_dir()
    }
    with at(path):
        total = sum(size for file, size in sizes.items() if _looks_like_instance(file))
        check_bytes(total, MAX_UNPACKED_BYTES, "its content")
    return list(sizes)


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int) -> bytes:
    try:
        with archive.open(member) as file:
            return file.read(size)
    except Exception as error:  # each compression method fails in its own way
        raise InputError(f"it cannot be unpacked ({error})") from None


def _is_hidden(file: File) -> bool:
    return any(piece.startswith((".", "~$", "__MACOSX")) for piece in file.relative.parts)


def _looks_like_instance(file: File) -> bool:
    """Return whether the file's suffix or first bytes are those of an instance file."""
    if _is_hidden(file) or file.relative.name.endswith(BACKUPS):
        return False
    if file.relative.suffix.lower() in SUFFIXES:
        return True
    return bool(recognised(head := file.head())) or is_plan(file.source, head)


def _confirm_instance(file: File) -> bool:
    """Return False, with a warning, for a file that only begins like an instance.

    Under an unknown suffix, rows of numbers may just as well be solutions or logs.
    """
    if file.relative.suffix.lower() not in SUFFIXES and recognised(file.head()):
        try:
            parse_instance(file.read(), file.source)
        except InputError as error:
            warn(f"{error}. It began like an instance, and is left out")
            return False
    return True


def _classify(path: Path, name: str, candidates: list[File]) -> Collection:
    """Separate instance files and lists of makespans from all other files."""
    if len(candidates) > MAX_FILES:
        raise InputError(f"{path}: {len(candidates):,} files are above the limit of {MAX_FILES:,}")
    lists = [file for file in candidates if not _is_hidden(file) and is_psplib_list(file.head())]
    files = [
        f for f in candidates if f not in lists and _looks_like_instance(f) and _confirm_instance(f)
    ]
    if not files:
        raise InputError(f"{path}: it holds no PSPLIB or Patterson file, and no task table or plan")
    named = dict(zip(_instance_names(files), files, strict=True))
    return Collection(name, {key: named[key] for key in sorted(named, key=natural_key)}, lists)


def _instance_names(files: list[File]) -> list[str]:
    """Return a unique instance name for each file.

    The names are the files' stems. If two are equal, all names include their folders, and if that
    is not enough, their suffixes too.
    """
    shared = PurePath(os.path.commonpath([file.relative.parent for file in files]))
    paths = [file.relative.relative_to(shared) for file in files]
    for names in (
        [path.stem for path in paths],
        [path.with_suffix("").as_posix() for path in paths],
        [path.as_posix() for path in paths],
    ):
        ((commonest, count),) = Counter(names).most_common(1)
        if count == 1:
            return names
    raise InputError(f"{files[names.index(commonest)].source} is in the zip twice")
