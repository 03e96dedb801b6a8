"""Best-known makespans and proven lower bounds. A search never sees them."""

import re
from pathlib import Path
from typing import NamedTuple

from rcpsp_lab.data.formats import without_suffix
from rcpsp_lab.data.sheets import read_sheet
from rcpsp_lab.data.text import at, read_bytes, whole_number
from rcpsp_lab.errors import InputError

MEANINGS = {
    **dict.fromkeys(("instance", "problem", "ref1"), "instance"),
    **dict.fromkeys(("bestknown", "makespan", "ubvalue", "optimum"), "best_known"),
    **dict.fromkeys(("lowerbound", "lbvalue"), "lower_bound"),
}


class Known(NamedTuple):
    best: int
    lower_bound: int = 0


def read_csv(path: Path, encoding: str | None = None) -> dict[str, Known]:
    """Columns `instance`, `best_known` and perhaps `lower_bound`. An `optimum` is both."""
    required = ("instance", "best_known")
    with at(path):
        sheet = read_sheet(read_bytes(path), str(path), MEANINGS, required, encoding)
        column = sheet.columns
        if sheet.titles[column["best_known"]].lower() == "optimum":
            column = {"lower_bound": column["best_known"]} | column
        known: dict[str, Known] = {}
        for place, cells in sheet.rows:
            name, best = without_suffix(cells[column["instance"]]), cells[column["best_known"]]
            bound = cells[column["lower_bound"]] if "lower_bound" in column else ""
            if not best or cells[0].startswith("#"):
                continue
            with at(place):
                if name in known:
                    raise InputError(f"the instance {name!r} is repeated")
                known[name] = Known(
                    whole_number(best, "the best-known value"),
                    whole_number(bound or "0", "the lower bound"),
                )
                if known[name].lower_bound > known[name].best:
                    raise InputError("the lower bound is above the best-known value")
        return known


def read_psplib(path: Path, set_name: str) -> dict[str, Known]:
    """A list of optima (`opt`), of heuristic solutions (`hrs`) or of both bounds (`lb`)."""
    with at(path):
        text = read_bytes(path).decode("latin-1")  # only authors' names are outside ASCII
        pattern = r"^[ \t]*(\d+)[ \t]+(\d+)[ \t]+(\d+)(?:[ \t]+(\d+)\s)?"
        known = {}
        for group, number, best, fourth in re.findall(pattern, text, re.MULTILINE):
            bound = {"opt": best, "lb": fourth}.get(path.stem.removeprefix(set_name))
            known[f"{set_name}{group}_{number}"] = Known(int(best), int(bound or 0))
        if not known:
            raise InputError("it is not a PSPLIB list of makespans")
        return known


def merge(one: dict[str, Known], other: dict[str, Known]) -> dict[str, Known]:
    """The tighter of each value, as the lists are updated at different times."""
    both = {
        name: Known(min(one[name].best, value.best), max(one[name].lower_bound, value.lower_bound))
        for name, value in other.items()
        if name in one
    }
    return one | other | both
