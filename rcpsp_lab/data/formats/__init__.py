"""Instance files, recognised by their content where that tells, and else by their suffix."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path, PurePath

from rcpsp_lab.data.formats.options import Account, TableOptions
from rcpsp_lab.data.formats.patterson import parse_rcp
from rcpsp_lab.data.formats.progen_max import parse_sch
from rcpsp_lab.data.formats.psplib import parse_sm
from rcpsp_lab.data.formats.task_table.reader import parse_task_table
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.text import decode, peek

Parser = Callable[[str, str], Instance]

PARSERS: dict[str, Parser] = {
    ".sm": parse_sm,
    ".mm": parse_sm,
    ".rcp": parse_rcp,
    ".sch": parse_sch,
}
KINDS: dict[Parser, str] = {parse_sm: "PSPLIB", parse_rcp: "Patterson", parse_sch: "ProGen/max"}
TABLES = (".csv", ".tsv", ".xlsx")
SUFFIXES = (*PARSERS, *TABLES)
SIGNATURES: dict[str, Parser] = {
    r"(?ims)^\s*jobs\b[^:\n]*:.*^\s*PRECEDENCE\s*RELATIONS": parse_sm,
    r"\A\s*\d+(?:[ \t]+\d+)+\s*\n\s*0[ \t]+1[ \t][\d \t]+\[-?\d+\]": parse_sch,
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


def read_instance(
    path: str | Path,
    encoding: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    capacities: Mapping[str, int] | None = None,
    units: Mapping[str, str] | None = None,
    outline: bool = False,
) -> Instance:
    """Read a PSPLIB, Patterson or ProGen/max file, or a task table as .csv, .tsv or .xlsx.

    For a table, `columns` gives titles their meanings, as in `{"Needs": "predecessors"}`, and
    `units` gives ratios, as in `{"day": "8h"}`. With `outline`, dotted ids mark summary rows.
    Columns that are not used draw a warning.
    """
    with at(path):
        data = read_bytes(Path(path))
    options = TableOptions(columns or {}, capacities or {}, units or {}, outline)
    return parse_instance(data, str(path), encoding, options=options)


def parse_instance(
    data: bytes,
    source: str,
    encoding: str | None = None,
    name: str | None = None,
    options: TableOptions | None = None,
) -> Instance:
    options = options or TableOptions()
    instance, account = parse_with_account(data, source, encoding, name, options)
    if ignored := [each for each in account.ignored if each not in map(repr, options.columns)]:
        warn(f"{source}: ignored {', '.join(ignored)}")
    return instance


def parse_with_account(
    data: bytes, source: str, encoding: str | None, name: str | None, options: TableOptions
) -> tuple[Instance, Account]:
    name, suffix = name or PurePath(source).stem, PurePath(source).suffix.lower()
    with at(source):
        if not data.strip():
            raise InputError("the file is empty")
        if parser := recognised(data) or PARSERS.get(suffix):
            if options:
                warn("the options for task tables have no effect on PSPLIB and Patterson files")
            instance = parser(decode(data, source, encoding), name)
            kind = f"a {KINDS[parser]} file"
            return instance, Account.of(instance, f"{kind} of {len(instance):,} activities")
        if suffix in (*TABLES, ".txt"):  # Excel saves tab-separated text as .txt
            return parse_task_table(data, source, name, encoding, options)
        raise InputError(
            "it is neither a PSPLIB nor a Patterson file, and its suffix is not that of a task "
            "table: .csv, .tsv or .xlsx"
        )
