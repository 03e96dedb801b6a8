"""Parse working weeks and lists of days off, as people type them into a cell."""

import re
from datetime import date
from itertools import pairwise

from rcpsp_lab.data.formats.dates import DATE, date_orders, is_date
from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.words import DAY_NAMES, NAMED_WEEKS, fold_text
from rcpsp_lab.data.formats.working_time import RANGE_WORD, days_off_in, with_long_ranges
from rcpsp_lab.support.calendars import WEEKDAYS
from rcpsp_lab.support.errors import MAX_QUOTED, InputError

Week = str | dict[str, str]  # as `WorkCalendar` takes it
# Days and their shifts, as in "mon-thu 08:00-12:00, 13:00-17:00" or "fri: 8-12".
WITH_SHIFTS = re.compile(r"(?P<days>\D+?)[\s:(]+(?P<shifts>\d[\d:\s,–-]*\d)\)?")
RANGE = re.compile(r"\s*[-–—]\s*|\s+(?:to|through|thru|till?|until|bis|a|à|au|até)\s+")
SEPARATOR = re.compile(r"\s+(?:and|und|et|y|e)\s+|[\s,;/&+|]+")


def read_week(cell: str) -> Week | None:
    """Return the working week in a cell, or None if it stands for the project's."""
    if is_blank(cell):
        return None
    if (word := fold_text(cell)) in NAMED_WEEKS:
        return NAMED_WEEKS[word] or None
    if not re.search(r"\d", cell):
        return _days(cell, cell)
    week = {}
    for part in filter(str.strip, cell.split(";")):
        if not (match := WITH_SHIFTS.fullmatch(part.strip())):
            raise _unreadable(cell)
        week[_days(match["days"], cell)] = match["shifts"]
    return week


def is_week(cell: str) -> bool:
    """Return whether `read_week` takes the cell."""
    try:
        read_week(cell)
    except InputError:
        return False
    return True


def _days(text: str, cell: str) -> str:
    """Rewrite days and ranges of days in any one language as a list of English ones."""
    joined = RANGE.sub("-", text.strip().casefold())
    pieces = [piece.split("-") for piece in SEPARATOR.split(joined) if piece]
    english, *others = (_days_in_language(pieces, names.split()) for names in DAY_NAMES)
    readings = {english} if english else set(filter(None, others))
    if len(readings) != 1:
        raise _unreadable(cell)
    return ",".join(WEEKDAYS[day][:3] for day in sorted(readings.pop()))


def _days_in_language(pieces: list[list[str]], names: list[str]) -> frozenset[int]:
    """Return the numbers of the days, or nothing if some word abbreviates no single name."""
    days: set[int] = set()
    for piece in pieces:
        words = [fold_text(word) for word in piece if word != "feira"]
        found = [
            [day for day, name in enumerate(names) if word and f"{name}s".startswith(word)]
            for word in words
        ]
        if not found or any(len(matches) != 1 for matches in found):
            return frozenset()
        ends = [day for (day,) in found]
        if len(ends) == 2:
            ends = [(ends[0] + k) % 7 for k in range((ends[1] - ends[0]) % 7 + 1)]
        days.update(ends)
    return frozenset(days)


def _unreadable(cell: str) -> InputError:
    return InputError(
        f"the workweek is {cell[:MAX_QUOTED]!r}; write days as in mon-thu or mon,wed-sat, "
        "and any hours as in mon-fri 08:00-12:00"
    )


def orders_of_days_off(cells: list[str], preferred: frozenset[str]) -> frozenset[str]:
    """Return the orders of day and month that suit all the dates in these cells."""
    return date_orders((match[0] for cell in cells for match in _dates_in(cell)), preferred)


def read_days_off(cell: str, orders: frozenset[str]) -> list[date]:
    """Return the days in a list of dates and ranges. A remark may follow each."""
    days = []
    for part in re.split(r"[;\n|]", "" if is_blank(cell) else with_long_ranges(cell)):
        dates = _dates_in(part)
        # Each date begins a new entry, unless it ends a range.
        cuts = [
            later.start("date")
            for earlier, later in pairwise(dates)
            if not re.fullmatch(
                rf"(?i){RANGE_WORD}([^\W\d]+\.?,? )?", part[earlier.end() : later.start("date")]
            )
        ]
        for begin, end in zip([0, *cuts], [*cuts, None], strict=True):
            if entry := re.sub(r"(?i)^from ", "", part[begin:end].strip(" ,")):
                days += days_off_in(entry, orders, "the day off")
    return days


def _dates_in(text: str) -> list[re.Match[str]]:
    return [match for match in DATE.finditer(text) if is_date(match["date"])]
