"""The decimal mark and the order of day and month, which hold for a column as a whole.

Any cell of a column may show which is meant. If none does, the table's other columns may.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from rcpsp_lab.data.formats.dates import date_orders, is_date
from rcpsp_lab.data.formats.sheets import Row
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.titles import DATED
from rcpsp_lab.data.formats.workbooks import NumberCell
from rcpsp_lab.problem.attributes import DEFAULTS
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.numbers import CURRENCY

NUMERIC = ("duration", "demand", "amount", "attribute", "remaining", *DEFAULTS, *DATED)
# A number whose separator may mark decimals or thousands, such as "12.000" or "1,500".
AMBIGUOUS = re.compile(r"(?<![\d.,'’])(?<!\d\s)([1-9]\d{0,2})([.,])(\d{3})(?![\d.,]|[eE][-+]?\d)")
OTHER_MARK = {".": ",", ",": "."}


def date_orders_in(columns: Columns, column: int) -> frozenset[str]:
    """Return the orders of day and month in which the column's dates may be read."""
    with at(f"the column {columns.quoted(column)}"):
        return date_orders(columns.table.cells(column), columns.table.date_orders)


def with_plain_numbers(columns: Columns) -> Columns:
    """Rewrite each number such as 12.000 in a form that has only one reading.

    Raises:
        InputError: If nothing shows whether it is twelve or twelve thousand.
    """
    table = columns.table
    limits = [*table.capacities.values(), *table.budgets]
    rows = {row.place: Row(row.place, list(row.cells)) for row in [*table.tasks, *limits]}
    marks = {
        k: _decimal_marks(row.cells[k] for row in rows.values())
        for k in columns.indices(*NUMERIC, "unknown")
    }
    table_marks = set[str]().union(*(marks[k] for k in columns.indices(*NUMERIC)))
    for k in marks:
        is_money = any(CURRENCY.search(text) for text in (columns.name(k), *table.cells(k)))
        for place, cells in rows.values():
            if not (match := AMBIGUOUS.search(cells[k])):
                continue
            whole, mark, digits = match.groups()
            if isinstance(cells[k], NumberCell):
                decimal = {"."}
            else:  # an amount of money never has three decimals
                decimal = marks[k] or ({OTHER_MARK[mark]} if is_money else table_marks)
            if len(decimal) == 1:
                plain = f"{whole}.{digits}0" if mark in decimal else whole + digits
                cells[k] = cells[k].replace(match[0], plain)
            elif columns.meanings[k] != "unknown":
                raise InputError(
                    f"{place}: {cells[k]!r} under {columns.quoted(k)} may be fractional or have a "
                    f"thousands separator; write {whole}{digits} or {whole}{mark}{digits}0"
                )
    table = replace(
        table,
        tasks=[rows[row.place] for row in table.tasks],
        capacities={when: rows[row.place] for when, row in table.capacities.items()},
        budgets=[rows[row.place] for row in table.budgets],
    )
    return replace(columns, table=table)


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells prove, as 800,50 and 1.000.000 prove the comma."""
    marks = set()
    for cell in cells:
        # A number with separators, such as "800,50" or "1.000.000".
        number = re.search(r"\d*(?:[.,]\d+)+", cell) if not cell.isdigit() else None
        if not number or isinstance(cell, NumberCell) or AMBIGUOUS.search(cell) or is_date(cell):
            continue
        *earlier, last = re.findall("[.,]", number[0])
        marks.add(OTHER_MARK[last] if last in earlier else last)
    return marks
