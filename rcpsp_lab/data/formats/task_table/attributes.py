"""Release and due dates, weights, cash flows, and the numbers in a user's own columns."""

from contextlib import suppress
from itertools import product
from typing import Any

from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.times import Scale, Span, read_span, read_unit
from rcpsp_lab.problem.attributes import DEFAULTS, ESTIMATES, LARGEST, TIMES, key_of
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.text import signed_number

Stated = dict[str, dict[str, float | Span]]  # by id, and then by attribute
PASSED_ON = {
    "release": max,
    "deadline": min,
}  # from a summary to its tasks, where the tighter holds


def spare_columns(columns: Columns) -> list[int]:
    """Those without a meaning that hold nothing but numbers. A user's objective may read them."""
    spare, taken = [], {*DEFAULTS, *(key_of(columns.name(k)) for k in columns.all("attribute"))}
    for k in columns.all("unknown"):
        title, cells = columns.table.titles[k].text, columns.table.cells(k)
        with suppress(InputError):
            are_numbers = all(abs(signed_number(cell, "")) <= LARGEST for cell in cells)
            if title and cells and are_numbers and key_of(title) not in taken:
                spare.append(k)
    return spare


def read_attributes(
    columns: Columns, rows: list[TaskRow], summaries: dict[str, list[str]]
) -> Stated:
    """Of an activity's several rows, any may state one."""
    names = {k: columns.meanings[k] for k in columns.all(*DEFAULTS)}
    names |= {k: key_of(columns.name(k)) for k in columns.all("attribute")}
    stated: Stated = {row.id: {} for row in rows}
    for id_, _, (place, cells) in rows:
        with at(where := f"{place}: activity {id_!r}"):
            for k in (k for k in names if not is_blank(cells[k])):
                value = _read(cells[k], names[k], unit_of(columns, k, cells), where)
                if _amount(stated[id_].setdefault(names[k], value)) != _amount(value):
                    raise InputError(f"its rows differ under {columns.name(k)!r}")
    for k in spare_columns(columns):
        for id_, _, (_, cells) in reversed(rows):
            if not is_blank(cells[k]):
                stated[id_][key_of(columns.name(k))] = signed_number(cells[k], "")
    if lost := [
        s for s in summaries if stated[s].keys() & set(names.values()) - {*PASSED_ON, *ESTIMATES}
    ]:
        warn(
            f"{columns.table.source}: due dates, weights and cash flows of summary rows such as "
            f"{lost[0]!r} are left out; give them to a milestone that follows the summary"
        )
    return stated


def unit_of(columns: Columns, column: int, cells: list[str]) -> str | None:
    """That of a cell which names none: the row's if it is a duration, or else the title's."""
    own = [cells[k] for k in columns.all("unit") if not is_blank(cells[k])]
    if own and columns.meanings[column] in ("duration", *ESTIMATES):
        return read_unit(own[-1], "the duration")
    return columns.table.titles[column].unit


def _read(cell: str, name: str, unit: str | None, place: str) -> float | Span:
    if name in TIMES:
        return read_span(cell, unit, place, f"the {name}{' date' * (name != 'deadline')}")
    if name in ESTIMATES:
        return read_span(cell, unit, place, f"the {name.replace('_', ' ')} duration")
    return signed_number(cell, f"the {name.replace('_', ' ')}")


def _amount(value: float | Span) -> object:
    return value[:2] if isinstance(value, Span) else value


def spans_in(stated: Stated, names: tuple[str, ...]) -> list[Span]:
    found = (own.get(name) for own in stated.values() for name in names)
    return [each for each in found if isinstance(each, Span)]


def _number(name: str, value: float | Span, scale: Scale) -> float:
    """An estimate need not be whole."""
    if not isinstance(value, Span):
        return value
    return (
        scale.periods(value)
        if name in TIMES
        else float(value.amount * scale.factors.get(value.unit, 1))
    )


def in_periods(stated: Stated, summaries: dict[str, list[str]], scale: Scale) -> dict[str, Any]:
    """By id, the `attributes` of its activity."""
    numbers = {
        id_: {name: _number(name, value, scale) for name, value in own.items()}
        for id_, own in stated.items()
    }
    for (summary, tasks), (name, tighter) in product(summaries.items(), PASSED_ON.items()):
        for id_ in tasks if name in numbers[summary] else ():
            numbers[id_][name] = tighter(
                numbers[summary][name], numbers[id_].get(name, DEFAULTS[name])
            )
    return numbers
