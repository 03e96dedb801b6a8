"""The resources that a table names, and the amounts that a row gives them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from rcpsp_lab.data.formats.capacities import Amounts, resource_key
from rcpsp_lab.data.formats.sheets import Row, with_content
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank, require_value
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.side_tables import columns_in
from rcpsp_lab.data.formats.task_table.layout.words import (
    NOBODY,
    QUANTITIES,
    RESOURCE_CALENDAR_TITLE,
    fold,
)
from rcpsp_lab.data.formats.task_table.references import Resolver
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import fraction_or_percentage, whole_number

SEPARATOR = re.compile(r"[,;\n](?![^\[(]*[\])])")  # but not within brackets
SURNAME_FIRST = re.compile(r"[^,\n\d\[(]+, [^,\n\d\[(]+(\[.*)?")
JOINERS = (r"\s*[&+/|]\s*|\s+(?:and|und|et|y|e)\s+", r"\s+")  # which may be part of one name
AMOUNT = r"(?P<amount>[\d.,]+\s*%?)"
NAMED_AMOUNTS = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<name>.+?)\s*\[\s*{AMOUNT}\s*(?:units?|#\s*(?P<capacity>\d+))?\]",  # ProTrack's #
        rf"(?P<name>.+?)\s*\(\s*{AMOUNT}\s*\)",
        rf"(?P<name>.+?)\s*(?:[:=*×]|\sx)\s*{AMOUNT}",
        rf"{AMOUNT}\s*(?:[*×]|x\s|\s)\s*(?P<name>\D.*)",
    )
]
USED_UP = re.compile(  # as in Cement[5 bags] or Travel[$500]
    rf"(?i)(.+?)\s*\[(?:[^\]]*[$€£¥][^\]]*|[\d.,]+\s*(?:{'|'.join(QUANTITIES)}|m[²³]|t))\]"
)
USED_UP_TYPES = re.compile(r"mater|cost|custo|kosten|cout|cons[ou]m")
LONGEST_NAME = 200


class Pool:
    """The resources met so far, each under the first spelling of its name."""

    def __init__(self, columns: Columns) -> None:
        self._columns, self._by_id = columns, dict[str, str]()
        self.titled = {columns.name(k): k for k in columns.all("demand")}
        self.names = {resource_key(name): name for name in self.titled}
        self.used_up: dict[str, None] = {}  # materials and costs, which limit nothing
        self.ignored_titles: list[str] = []
        self.beside_demands: Amounts = {}  # capacities, as in mason[3 #4]
        cells = [cell for k in columns.all("resources") for cell in columns.table.cells(k)]
        self._has_semicolons = any(";" in cell for cell in cells)
        pieces = (piece for cell in cells for piece in self._split(cell))
        self._alone = set(map(_bare, pieces))  # the keys that stand by themselves in some cell
        self._listed = set(self.names)  # those with a column, or in a table of resources

    def read_capacities(self) -> Amounts:
        """Those that a table of resources states."""
        capacities: Amounts = {}
        for place, (id_, text, capacity, kind) in self._side_rows(
            "resources", "id", "name", "capacity", "type"
        ):
            with at(place):
                if not text and id_ == "0":  # MS Project's stand-in for nobody
                    continue
                if not text:
                    raise InputError("the resource has no name")
                if (name := self._name(text)) in self._by_id.values():
                    raise InputError(f"the resource {name!r} is repeated")
                self._by_id[id_ or name] = name
                self._listed.add(resource_key(name))
                if USED_UP_TYPES.match(fold(kind)):
                    self.used_up[name] = None
                elif not is_blank(capacity):
                    capacities[name] = fraction_or_percentage(
                        capacity.split(" #")[0], f"the capacity of {name!r}"
                    )
        return capacities

    def read_assignments(self, resolver: Resolver) -> dict[str, Amounts]:
        """By id, what a sheet of assignments gives."""
        assigned: dict[str, Amounts] = defaultdict(dict)
        for place, (task, text, units) in self._side_rows(
            "assignments", "task", "name", "capacity"
        ):
            with at(place):
                if not (id_ := resolver.find(task)):
                    raise InputError(f"the task {task!r} is unknown, or several have that name")
                if not is_blank(text) and (name := self._name(text)) not in self.used_up:
                    assigned[id_][name] = fraction_or_percentage(
                        units or "1", f"the demand for {name!r}"
                    )
        return assigned

    def _side_rows(self, which: str, *meanings: str) -> Iterator[Row]:
        """The cells of these meanings, in each row of a side table."""
        side = self._columns.table.side
        if not (rows := side.resources if which == "resources" else side.assignments):
            return
        titles = rows[0].cells
        body = [
            Row(place, cells + [""] * len(titles))
            for place, cells in with_content(rows[1:], titles)
        ]
        used = [columns_in(rows[0]).get(meaning) for meaning in meanings]
        for k, title in enumerate(titles):
            if k not in used and any(cells[k] for _, cells in body):
                self.ignored_titles.append(what := f"the {which}' {title!r}")
                are_calendars = "calendar" in fold(title) and len({c[k] for _, c in body}) > 1
                if are_calendars or RESOURCE_CALENDAR_TITLE.search(fold(title)):
                    self._columns.table.omissions.add("calendars", f"those under {what}")
        for place, cells in body:
            with at(place):
                for k in (k for k in used if k is not None):
                    require_value(cells[k], titles[k])
            yield Row(place, ["" if k is None else cells[k] for k in used])

    def amounts(self, row: Row, what: str) -> Amounts:
        """A name in a cell counts only where the row says nothing in that resource's own column."""
        columns, cells = self._columns, row.cells
        named = dict(pair for k in columns.all("resources") for pair in self._named(cells, k, what))
        for k in columns.all("assignments"):  # GanttProject's, as in 0:50.00;1:100.00
            for id_, percent in re.findall(r"(\d+):([\d.,]+)", cells[k]):
                if name := self._by_id.get(id_):
                    named[name] = fraction_or_percentage(f"{percent}%", f"{what} {name!r}")
        for name, k in self.titled.items():
            if not is_blank(cells[k]):
                require_value(cells[k], name)
                named[name] = Fraction(whole_number(cells[k], f"{what} {name!r}"))
        return {name: amount for name, amount in named.items() if name not in self.used_up}

    def _name(self, text: str) -> str:
        if resource_key(text) not in self.names and text in self._by_id:
            return self._by_id[text]
        return self.names.setdefault(resource_key(text), text)

    def _named(self, cells: list[str], column: int, what: str) -> Iterator[tuple[str, Fraction]]:
        usual = next((cells[k] for k in self._columns.all("amount") if not is_blank(cells[k])), "1")
        for piece in self._pieces(cells[column]):
            matches = (pattern.fullmatch(piece[:LONGEST_NAME]) for pattern in NAMED_AMOUNTS)
            if resource_key(piece) not in self.names and (
                match := next(filter(None, matches), None)
            ):
                name = self._name(match["name"])
                if capacity := match.groupdict().get("capacity"):
                    self.beside_demands[name] = Fraction(int(capacity))
                yield name, fraction_or_percentage(match["amount"], f"{what} {name!r}")
            elif material := USED_UP.fullmatch(piece[:LONGEST_NAME]):
                self.used_up[self._name(material[1])] = None
            elif "[" in piece:
                raise InputError(
                    f"{piece!r} must have just a number in its brackets, as in Crane[2]"
                )
            else:
                yield self._name(piece), fraction_or_percentage(usual, f"{what} {piece!r}")

    def _pieces(self, cell: str) -> list[str]:
        """`Ann & Bob` are two, if either is known by itself. `R1 R2` are two, if both are."""
        if cell.startswith(("['", '["', "{")):  # a list or a dict, as Python prints it
            cell = re.sub("['\"]", "", cell[1:-1])
        pieces = [cell] if resource_key(cell) in self._listed else [*self._split(cell)]
        for joiner, enough in zip((SEPARATOR.pattern, *JOINERS), (any, any, all), strict=True):
            pieces = [
                part for piece in pieces for part in self._parts(piece.strip(), joiner, enough)
            ]
        return [piece for piece in pieces if not (is_blank(piece) or fold(piece) in NOBODY)]

    def _split(self, cell: str) -> Iterator[str]:
        """Where lists have semicolons, `Stone, Ada` may be one name."""
        for piece in cell.split(";"):
            is_one = self._has_semicolons and SURNAME_FIRST.fullmatch(piece)
            yield from [piece] if is_one else SEPARATOR.split(piece)

    def _parts(
        self, piece: str, joiner: str, enough: Callable[[Iterable[bool]], bool]
    ) -> list[str]:
        parts = re.split(joiner, piece)
        are_known = (_bare(part) in self._listed or _bare(part) in self._alone for part in parts)
        return parts if _bare(piece) not in self._listed and enough(are_known) else [piece]


def _bare(piece: str) -> str:
    """The key of a name that may have an amount in brackets."""
    return resource_key(re.sub(r"[\[(].*", "", piece))
