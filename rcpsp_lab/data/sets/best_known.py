"""Read lists of best-known makespans and proven lower bounds. A search never sees them."""

import re
from pathlib import Path, PurePath
from typing import NamedTuple

from rcpsp_lab.data.formats.reading import without_suffix
from rcpsp_lab.data.formats.sheets import read_sheet
from rcpsp_lab.support.encodings import ascii_text, peek
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.numbers import whole_number

MEANINGS = {
    **dict.fromkeys(("instance", "problem", "ref1"), "instance"),
    **dict.fromkeys(
        ("bestknown", "makespan", "upper", "upperbound", "ubvalue", "optimum"), "best_known"
    ),
    **dict.fromkeys(("lower", "lowerbound", "lbvalue"), "lower_bound"),
}
# The header of a PSPLIB list, as in "Parameter Instance Makespan" or "Par Inst UB LB".
PSPLIB_TITLES = re.compile(r"(?im)^[ \t]*Par\w*[ \t]+Inst\w*[ \t]+(?:Makespan|UB)\b.*")
# A row: the parameter cell, the instance's number, the makespan, and perhaps a lower bound.
PSPLIB_ROW = re.compile(r"(?m)^[ \t]*(\d{1,9}),?[ \t]+(\d{1,9}),?[ \t]+([^\s,]+),?(?:[ \t]+(\S+))?")
INFEASIBLE = "16384"  # PSPLIB's multi-mode lists give this makespan to infeasible instances.
# The set's name, after "Instance Set:" or in a path such as "solutionlist data/j60hrs.sm".
SET_NAME = re.compile(
    r"(?im)(?:^\s*Instance Set\s*:[ \t]*|solutionlist \S*/)(\w+?)(?:hrs\.\w+)?\s*$"
)


NO_SCHEDULE = 2**62  # The best-known value and the lower bound of an infeasible instance.


class Known(NamedTuple):
    """The best-known makespan of an instance, and its best proven lower bound."""

    best: int
    lower_bound: int = 0


def read_list(path: Path, encoding: str | None = None) -> dict[str, Known]:
    """Read the best-known values, by instance name, from a PSPLIB list or a table."""
    with at(path):
        data = read_bytes(path)
    if is_psplib_list(data) or path.suffix.lower() in (".sm", ".mm"):
        return parse_psplib_list(data, str(path))
    return _parse_table(data, str(path), encoding)


def is_psplib_list(data: bytes) -> bool:
    return bool(PSPLIB_TITLES.search(peek(data)))


def _parse_table(data: bytes, source: str, encoding: str | None) -> dict[str, Known]:
    """Parse a table with the columns `instance`, `best_known` and optionally `lower_bound`.

    A column `optimum` gives both values. A cell may also be `303..396` for the two bounds, or
    `unsat` for an infeasible instance.
    """
    with at(source):
        sheet = read_sheet(data, source, MEANINGS, ("instance", "best_known"), encoding)
        column = sheet.columns
        if sheet.titles[column["best_known"]].lower() == "optimum":
            column = {"lower_bound": column["best_known"]} | column
        bounds_by_name: dict[str, Known] = {}
        for place, cells in sheet.rows:
            name = without_suffix(cells[column["instance"]])
            best = cells[column["best_known"]]
            bound = cells[column["lower_bound"]] if "lower_bound" in column else ""
            if not best or cells[0].startswith("#"):
                continue
            if ".." in best:
                bound, _, best = best.partition("..")
            elif best.lower() in ("unsat", "infeasible"):
                bound = best = str(NO_SCHEDULE)
            with at(place):
                if name in bounds_by_name:
                    raise InputError(f"the instance {name!r} is repeated")
                bounds_by_name[name] = Known(
                    whole_number(best, "the best-known value"),
                    whole_number(bound or "0", "the lower bound"),
                )
                if bounds_by_name[name].lower_bound > bounds_by_name[name].best:
                    raise InputError("the lower bound is above the best-known value")
        return bounds_by_name


def parse_psplib_list(data: bytes, source: str) -> dict[str, Known]:
    """Parse a PSPLIB list of optima (`opt`), heuristic solutions (`hrs`) or both bounds (`lb`).

    A row begins with two numbers that identify the instance: in the set `j30`, `1 2` is `j301_2`.
    """
    with at(source):
        text = ascii_text(data)  # Only the authors' names are outside ASCII.
        from_file_name = re.match(r"(?i)(.+?)[_-]?(opt|hrs|lb)(?![a-z])", PurePath(source).name)
        declared = SET_NAME.search(text)
        if declared:
            set_name = declared[1].lower()
        elif from_file_name:
            set_name = from_file_name[1]
        else:
            raise InputError(
                "it does not name its set; call it like j30opt.sm, j60hrs.sm or j60lb.sm"
            )
        titles = PSPLIB_TITLES.search(text)
        has_bounds = bool(titles and re.search(r"\bLB\b", titles[0]))
        is_optimal = bool(from_file_name and from_file_name[2].lower() == "opt")
        bounds_by_name = {}
        for row in PSPLIB_ROW.finditer(text, titles.end() if titles else 0):
            group, number, best, fourth = row.groups()
            line = text.count("\n", 0, row.start()) + 1
            if best == INFEASIBLE and source.lower().endswith(".mm"):
                continue
            with at(f"line {line}"):
                value = whole_number(best, "the makespan")
                bound = whole_number(fourth or "", "the lower bound") if has_bounds else 0
            name = f"{set_name}{int(group)}_{int(number)}"
            bounds_by_name[name] = Known(value, value if is_optimal else bound)
        if not bounds_by_name:
            raise InputError("it is not a PSPLIB list of makespans")
        return bounds_by_name


def merge(one: dict[str, Known], other: dict[str, Known]) -> dict[str, Known]:
    """Merge two lists, keeping the tighter of each bound, since either list may be newer."""
    both = {
        name: Known(min(one[name].best, value.best), max(one[name].lower_bound, value.lower_bound))
        for name, value in other.items()
        if name in one
    }
    return one | other | both
