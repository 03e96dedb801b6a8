"""Resources: columns of demands, names in a cell, rows of capacities and a table of their own."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from rcpsp_lab.data.formats.task_table.cells import fraction, is_blank, require_value
from rcpsp_lab.data.formats.task_table.columns import Columns
from rcpsp_lab.data.formats.task_table.words import RESOURCE_TITLES, fold
from rcpsp_lab.data.grids import Row
from rcpsp_lab.data.sheets import with_content
from rcpsp_lab.data.shell import join_words
from rcpsp_lab.data.text import at, natural_key, whole_number
from rcpsp_lab.errors import InputError, suggest
from rcpsp_lab.problem.limits import check_size

SEPARATOR = re.compile(r"[,;\n](?![^\[(]*[\])])")  # but not within brackets
AMOUNT = r"(?P<amount>[\d.,]+\s*%?)"
NAMED_AMOUNTS = [
    re.compile(rf"(?P<name>.+?)\s*{pattern}")
    for pattern in (
        rf"\[\s*{AMOUNT}[^\]]*\]",
        rf"\(\s*{AMOUNT}\s*\)",
        rf"(?:[:=*×]|\sx)\s*{AMOUNT}",
    )
] + [re.compile(rf"{AMOUNT}\s*(?:[*×]|x\s|\s)\s*(?P<name>\D.*)")]
CONSUMED = ("material", "cost", "costo", "custo", "kosten", "materiel", "cout")

Amounts = dict[str, Fraction]  # by resource


class Resources(NamedTuple):
    demands: list[dict[str, int]]  # for each row
    capacities: dict[str, int]
    changes: dict[int, dict[str, int]]
    in_percent: set[str]  # those that are counted in hundredths, as a task takes a share of one
    ignored: list[str]


def read_resources(
    columns: Columns, rows: list[tuple[str, Row]], given: Mapping[str, int]
) -> Resources:
    """`rows` are the tasks that are work, each with its id."""
    pool, table = _Pool(columns), columns.table
    stated = {0: pool.read_own_table()}
    demands = []
    for id_, row in rows:
        with at(f"{row.place}: activity {id_!r}"):
            demands.append(pool.amounts(row, "the demand for"))
    for time, row in table.capacities.items():
        with at(row.place):
            stated[time] = stated.get(time, {}) | pool.amounts(row, "the capacity of")
            for k in columns.all("unknown", "ignore") if time else ():
                if not is_blank(row.cells[k]) and row.cells[k][0].isdigit():
                    raise InputError(f"{columns.name(k)!r} changes, but has no capacity before")
    for name, capacity in given.items():
        if pool.key(name) not in pool.names:
            raise InputError(
                f"--capacity: there is no resource {name!r}. {suggest(name, pool.names.values())}"
            )
        stated[0][pool.names[pool.key(name)]] = _share(str(capacity), f"--capacity {name}")
    if unstated := [name for name in pool.titled if name not in stated[0]]:
        raise InputError(f"{table.header.place}: the resource {unstated[0]!r} has no capacity")
    used = {name for each in demands for name in each} - {*pool.titled}
    check_size(resources=len(used) + len(pool.titled))
    first = {
        name: stated[0].get(name, Fraction(1))
        for name in [*pool.titled, *sorted(used, key=natural_key)]
    }
    for (id_, row), amounts in zip(rows, demands, strict=True):
        if name := next((k for k in amounts if amounts[k] > 1 and k not in stated[0]), None):
            flag = join_words(["--capacity", f"{name}=N"])
            raise InputError(
                f"{row.place}: activity {id_!r} needs {float(amounts[name]):g} of {name!r}, whose "
                f"capacity is 1 unless it is stated: give {flag}, or a table of resources"
            )
    return _in_whole_numbers(demands, stated | {0: first}, pool.ignored)


class _Pool:
    """The resources met so far, each under the first spelling of its name."""

    def __init__(self, columns: Columns) -> None:
        self._columns, self._by_id, self._consumed = columns, dict[str, str](), set[str]()
        self.titled = {columns.name(k): k for k in columns.all("demand")}
        self.names = {self.key(name): name for name in self.titled}
        self.ignored: list[str] = []
        for name, k in self.titled.items():
            with at(columns.table.capacities.get(0, columns.table.header).place):
                if not columns.table.titles[k].text:
                    raise InputError(f"{name} has a capacity but no title")
                if "nonrenewable" in fold(name):
                    raise InputError(f"{name!r}: non-renewable resources cannot be scheduled")

    @staticmethod
    def key(name: str) -> str:
        return " ".join(name.casefold().split())

    def _name(self, text: str) -> str:
        if self.key(text) not in self.names and text in self._by_id:
            return self._by_id[text]
        return self.names.setdefault(self.key(text), text)

    def read_own_table(self) -> Amounts:
        """The capacities that a table of resources states."""
        if not self._columns.table.resources:
            return {}
        header, *body = self._columns.table.resources
        place_of = {
            RESOURCE_TITLES.get(fold(t)): k for k, t in reversed(list(enumerate(header.cells)))
        }
        used = [place_of.get(meaning) for meaning in ("id", "name", "capacity", "type")]
        rows = [
            Row(p, cells + [""] * len(header.cells))
            for p, cells in with_content(body, header.cells)
        ]
        for k, title in enumerate(header.cells):
            if k not in used and any(cells[k] for _, cells in rows):
                self.ignored.append(f"the resources' {title}")
        capacities: Amounts = {}
        for place, cells in rows:
            id_, name, capacity, kind = ("" if k is None else cells[k] for k in used)
            with at(place):
                if not name or self.names.get(self.key(name)) in {
                    *self._by_id.values(),
                    *capacities,
                }:
                    raise InputError(
                        f"the resource {name!r} is repeated" if name else "the resource has no name"
                    )
                self._by_id[id_ or name] = name = self.names.setdefault(self.key(name), name)
                if fold(kind) in CONSUMED:
                    self._consumed.add(name)
                    self.ignored.append(f"{name} ({kind})")
                elif not is_blank(capacity):
                    require_value(capacity, header.cells[place_of["capacity"]])
                    capacities[name] = _share(capacity, f"the capacity of {name!r}")
        return capacities

    def amounts(self, row: Row, what: str) -> Amounts:
        """A name in a cell counts only where the row says nothing in that resource's own column."""
        columns, cells = self._columns, row.cells
        named = dict(pair for k in columns.all("resources") for pair in self._named(cells, k, what))
        for k in columns.all("assignments"):  # GanttProject's, as in 0:50.00;1:100.00
            for id_, percent in re.findall(r"(\d+):([\d.,]+)", cells[k]):
                if id_ in self._by_id:
                    named[self._by_id[id_]] = (
                        fraction(percent, f"{what} {self._by_id[id_]!r}") / 100
                    )
        for name, k in self.titled.items():
            if not is_blank(cells[k]):
                require_value(cells[k], name)
                named[name] = Fraction(whole_number(cells[k], f"{what} {name!r}"))
        return {name: amount for name, amount in named.items() if name not in self._consumed}

    def _named(self, cells: list[str], column: int, what: str) -> Iterator[tuple[str, Fraction]]:
        cell, columns = cells[column], self._columns
        if cell.startswith(("['", '["', "{")):  # a list or a dict, as Python prints it
            cell = re.sub("['\"]", "", cell[1:-1])
        pieces = [cell] if self.key(cell) in self.names else SEPARATOR.split(cell)
        usual = next((cells[k] for k in columns.all("amount") if not is_blank(cells[k])), "1")
        for piece in (piece.strip() for piece in pieces if not is_blank(piece)):
            matches = (pattern.fullmatch(piece[:200]) for pattern in NAMED_AMOUNTS)
            match = None if self.key(piece) in self.names else next(filter(None, matches), None)
            if not match and "[" in piece:
                raise InputError(
                    f"{piece!r} has no number in its brackets; write Crane[2] or Joiner[50%]"
                )
            name = self._name(match["name"] if match else piece)
            yield name, _share(match["amount"] if match else usual, f"{what} {name!r}")


def _share(text: str, what: str) -> Fraction:
    number = fraction(text.rstrip("% "), what)
    return number / 100 if text.endswith("%") else number


def _in_whole_numbers(
    demands: list[Amounts], capacities: dict[int, Amounts], ignored: list[str]
) -> Resources:
    scale: dict[str, int] = defaultdict(lambda: 1)
    for amounts in (*demands, *capacities.values()):
        for name, amount in amounts.items():
            if amount.denominator > 1:
                scale[name] = lcm(scale[name], 100, amount.denominator)

    def scaled(amounts: Amounts) -> dict[str, int]:
        return {
            name: int(amount * scale[name])
            for name, amount in amounts.items()
            if name in capacities[0]
        }

    changes = {time: scaled(amounts) for time, amounts in capacities.items() if time}
    in_percent = {name for name in scale if scale[name] == 100}
    return Resources(
        list(map(scaled, demands)), scaled(capacities[0]), changes, in_percent, ignored
    )
