"""Instance files, recognised by their content where that tells, and else by their suffix."""

import re
from collections.abc import Callable
from pathlib import Path, PurePath

from rcpsp_lab.data.formats.patterson import parse_rcp
from rcpsp_lab.data.formats.psplib import parse_sm
from rcpsp_lab.data.formats.task_table import parse_task_table
from rcpsp_lab.data.text import at, decode, peek, read_bytes
from rcpsp_lab.errors import InputError
from rcpsp_lab.problem.instance import Instance

Parser = Callable[[str, str], Instance]

PARSERS: dict[str, Parser] = {".sm": parse_sm, ".mm": parse_sm, ".rcp": parse_rcp}
TABLES = (".csv", ".tsv", ".xlsx")
SUFFIXES = (*PARSERS, *TABLES, ".sch")
SIGNATURES: dict[str, Parser] = {
    r"(?ims)^\s*jobs\b[^:\n]*:.*^\s*PRECEDENCE\s*RELATIONS": parse_sm,
    # The counts of activities and resources, then a line for each of at least two, all numbers.
    r"\A\s*\d+[ \t]+\d+[ \t]*\n(?=(?:\s*\d[\d \t]*\n){2})[\d\s]+\Z": parse_rcp,
}


def without_suffix(name: str) -> str:
    """An instance's name, from one that may be that of its file."""
    return name.rpartition(".")[0] if name.lower().endswith(SUFFIXES) else name


def recognised(data: bytes) -> Parser | None:
    """The parser for content that begins like a PSPLIB or a Patterson file."""
    head = peek(data)
    return next(
        (parser for pattern, parser in SIGNATURES.items() if re.search(pattern, head)), None
    )


def read_instance(path: str | Path, encoding: str | None = None) -> Instance:
    """Read a PSPLIB or a Patterson file, or a task table as .csv, .tsv or .xlsx."""
    with at(path):
        data = read_bytes(Path(path))
    return parse_instance(data, str(path), encoding)


def parse_instance(
    data: bytes, source: str, encoding: str | None = None, name: str | None = None
) -> Instance:
    name, suffix = name or PurePath(source).stem, PurePath(source).suffix.lower()
    with at(source):
        if not data.strip():
            raise InputError("the file is empty")
        if parser := recognised(data) or PARSERS.get(suffix):
            return parser(decode(data, source, encoding), name)
        if suffix in (*TABLES, ".txt"):  # Excel saves tab-separated text as .txt
            return parse_task_table(data, source, name, encoding)
        if suffix == ".sch":
            raise InputError("ProGen/max files have time lags, which cannot be scheduled")
        raise InputError(
            "it is neither a PSPLIB nor a Patterson file, and its suffix is not that of a task "
            "table: .csv, .tsv or .xlsx"
        )
