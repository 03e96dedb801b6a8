"""Instance files, recognised by their suffix."""

from pathlib import Path, PurePath

from rcpsp_lab.data.formats.patterson import parse_rcp
from rcpsp_lab.data.formats.psplib import parse_sm
from rcpsp_lab.data.formats.task_table import parse_task_table
from rcpsp_lab.data.text import at, decode, read_bytes
from rcpsp_lab.errors import InputError
from rcpsp_lab.problem.instance import Instance

PARSERS = {".sm": parse_sm, ".mm": parse_sm, ".rcp": parse_rcp}
TABLES = (".csv", ".tsv", ".xlsx")
SUFFIXES = (*PARSERS, *TABLES, ".sch")


def without_suffix(name: str) -> str:
    """An instance's name, from one that may be that of its file."""
    return name.rpartition(".")[0] if name.lower().endswith(SUFFIXES) else name


def read_instance(path: str | Path, encoding: str | None = None) -> Instance:
    """Read a PSPLIB .sm file, a Patterson .rcp file, or a task table as .csv, .tsv or .xlsx."""
    with at(path):
        data = read_bytes(Path(path))
    return parse_instance(data, str(path), encoding)


def parse_instance(data: bytes, source: str, encoding: str | None = None) -> Instance:
    name, suffix = PurePath(source).stem, PurePath(source).suffix.lower()
    with at(source):
        if not data.strip():
            raise InputError("the file is empty")
        if suffix in PARSERS:
            return PARSERS[suffix](decode(data, source, encoding), name)
        if suffix in (*TABLES, ".txt"):  # Excel saves tab-separated text as .txt
            return parse_task_table(data, source, name, encoding)
        if suffix == ".sch":
            raise InputError("ProGen/max files have time lags, which cannot be scheduled")
        raise InputError("its suffix is not one of .sm, .rcp, .csv, .tsv and .xlsx")
