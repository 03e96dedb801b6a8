"""Give an instance the progress that its file states, as of the status date."""

from collections.abc import Mapping
from datetime import date

from rcpsp_lab.data.formats.dates import read_date, resembles_date
from rcpsp_lab.data.formats.options import ReadOptions
from rcpsp_lab.data.formats.working_time import refuse_serial_number, require_start
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.progress import Progress
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import fraction

FLAG = "--status-date"


def with_status(
    instance: Instance,
    progress: Mapping[str, Progress],
    options: ReadOptions,
    own: int | date | None = None,
) -> Instance:
    """Return the instance with its progress, as of the user's status date or else the file's `own`.

    Without either, the status date is the project's start.
    """
    if options.status_date:
        return instance.with_progress(progress, _read_flag(options.status_date, instance))
    return instance.with_progress(progress, own or 0)


def _read_flag(text: str, instance: Instance) -> int | date:
    """Parse a date, or a number that counts in the largest unit of the durations."""
    working = instance.working_time
    if resembles_date(text):
        day = read_date(text, FLAG)
        start = require_start(working, FLAG).start
        if day.toordinal() < start.toordinal():
            raise InputError(f"{FLAG} is {day:%Y-%m-%d}, before the start {start:%Y-%m-%d}")
        return day
    if text[:1].isalpha():
        raise InputError(f"{FLAG} is {text!r}; give a date as in 2027-03-15, or a number")
    number = fraction(text, FLAG)
    if working:
        refuse_serial_number(number, working, FLAG)
    if (periods := number * instance.periods_per_unit).denominator > 1:
        raise InputError(f"{FLAG} falls within a period ({float(periods):g})")
    return int(periods)
