"""Release and due dates, weights, cash flows, and the numbers in a user's own columns."""

from contextlib import suppress
from datetime import date
from itertools import product
from typing import Any, NamedTuple

from rcpsp_lab.data.formats.dates import is_date, read_date, refuse_serial_number, require_start
from rcpsp_lab.data.formats.task_table.labels import TaskRow
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.columns import Columns
from rcpsp_lab.data.formats.task_table.layout.words import CONSTRAINTS, fold
from rcpsp_lab.data.formats.task_table.times import Scale, Span, read_span, read_unit
from rcpsp_lab.problem.attributes import DEFAULTS, ESTIMATES, LARGEST, TIMES, key_of
from rcpsp_lab.support.calendars import WorkingTime
from rcpsp_lab.support.errors import InputError, at, warn
from rcpsp_lab.support.text import signed_number


class Dated(NamedTuple):
    when: date
    place: str


Value = float | Span | Dated
Stated = dict[str, dict[str, Value]]  # by id, and then by attribute
# From a summary to its tasks, where the tighter holds.
PASSED_ON = {"release": max, "deadline": min}


def spare_columns(columns: Columns) -> list[int]:
    """Those without a meaning that hold nothing but numbers. A user's objective may read them."""
    spare, taken = [], {*DEFAULTS, *(key_of(columns.name(k)) for k in columns.all("attribute"))}
    for k in columns.all("unknown"):
        title, cells = columns.table.titles[k].text, columns.table.cells(k)
        with suppress(InputError):
            are_numbers = all(abs(signed_number(cell, "")) <= LARGEST for cell in cells)
            if title and cells and are_numbers and key_of(title) not in taken:
                spare.append(k)
                taken.add(key_of(title))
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
    _add_constraints(columns, rows, stated)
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


def _add_constraints(columns: Columns, rows: list[TaskRow], stated: Stated) -> None:
    """From a column of types, such as Start No Earlier Than, and one of their dates."""
    kinds, times, others = columns.values("constraint"), columns.values("constraint_date"), []
    for (id_, _, (place, _)), kind, time in zip(rows, kinds, times, strict=True):
        name = CONSTRAINTS.get(fold(kind))
        if name == "" or (is_blank(kind) and is_blank(time)):
            continue
        if name is None or is_blank(time) or name in stated[id_]:
            others.append(f"{kind!r} at {place}")
            continue
        with at(where := f"{place}: activity {id_!r}"):
            stated[id_][name] = _read(time, name, None, where)
    if others:
        columns.table.omit(f"{len(others)} of the constraints are left out, such as {others[0]}")


def unit_of(columns: Columns, column: int, cells: list[str]) -> str | None:
    """That of a cell which names none: the row's if it is a duration, or else the title's."""
    own = [cells[k] for k in columns.all("unit") if not is_blank(cells[k])]
    if own and columns.meanings[column] in ("duration", *ESTIMATES):
        return read_unit(own[-1], "the duration")
    return columns.table.titles[column].unit


def _read(cell: str, name: str, unit: str | None, place: str) -> Value:
    if name in TIMES and is_date(cell):
        return Dated(read_date(cell, _called(name)), place)
    if name in TIMES:
        return read_span(cell, unit, place, _called(name))
    if name in ESTIMATES:
        return read_span(cell, unit, place, f"the {name.replace('_', ' ')} duration")
    return signed_number(cell, f"the {name.replace('_', ' ')}")


def _called(name: str) -> str:
    return f"the {name}{' date' * (name != 'deadline')}"


def _amount(value: Value) -> object:
    """Without its place."""
    if isinstance(value, Span):
        return value.amount, value.unit
    return value.when if isinstance(value, Dated) else value


def spans_in(stated: Stated, names: tuple[str, ...]) -> list[Span]:
    found = (own.get(name) for own in stated.values() for name in names)
    return [each for each in found if isinstance(each, Span)]


def _number(name: str, value: Value, scale: Scale, working: WorkingTime | None) -> float:
    """An estimate need not be whole."""
    if isinstance(value, Dated):
        with at(value.place):
            working = require_start(working, _called(name))
            if name == "release":
                return working.earliest(value.when)
            return working.latest(value.when, _called(name))
    if isinstance(value, Span) and name in TIMES:
        if working and not value.unit:
            refuse_serial_number(value.amount, working, f"{value.place}: {value.what}")
        return scale.periods(value)
    return float(scale.amount(value)) if isinstance(value, Span) else value


def in_periods(
    stated: Stated, summaries: dict[str, list[str]], scale: Scale, working: WorkingTime | None
) -> dict[str, Any]:
    """By id, the `attributes` of its activity."""
    numbers = {
        id_: {name: _number(name, value, scale, working) for name, value in own.items()}
        for id_, own in stated.items()
    }
    for (summary, tasks), (name, tighter) in product(summaries.items(), PASSED_ON.items()):
        for id_ in tasks if name in numbers[summary] else ():
            numbers[id_][name] = tighter(
                numbers[summary][name], numbers[id_].get(name, DEFAULTS[name])
            )
    return numbers
