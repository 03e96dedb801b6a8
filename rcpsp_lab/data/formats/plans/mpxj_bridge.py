"""Access to MPXJ, a Java library: start Java, open files, and convert values to Python."""

import codecs
import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from rcpsp_lab.data.formats.plans.model import Span, calendar_of
from rcpsp_lab.support.calendars import HOUR, Shifts, WorkingTime
from rcpsp_lab.support.encodings import decode, peek
from rcpsp_lab.support.errors import InputError

NO_LOGGING = (
    "-Dlog4j2.loggerContextFactory=org.apache.logging.log4j.simple.SimpleLoggerContextFactory"
)

XER_SIGNATURE = b"ERMHDR"


class NoMpxjError(InputError):
    """Raised if Java or the optional dependency `plans` is not installed."""


def java(name: str) -> Any:
    """Return a Java class. The first call starts Java, which takes a few seconds.

    The user's code may have started Java without `convertStrings`, so callers pass every string
    that they get from Java through `str`.
    """
    try:
        import jpype
        import mpxj  # noqa: F401, as importing it puts its jars on the class path
    except ImportError:
        raise NoMpxjError(
            "files of planning programs need Java, and the extra plans: in the folder of "
            'rcpsp-lab, run pip install ".[plans]"'
        ) from None
    if not jpype.isJVMStarted():
        try:
            # -Xrs and interrupt=False leave the handling of signals to Python.
            jpype.startJVM(NO_LOGGING, "-Xrs", interrupt=False, convertStrings=True)
        except (OSError, ValueError, RuntimeError) as error:
            raise NoMpxjError(
                "files of planning programs need Java: install it, as by apt install "
                f"default-jre-headless, or set JAVA_HOME ({error})"
            ) from None
    return jpype.JClass(name)


def why_missing() -> str | None:
    """Return what to install if MPXJ cannot be used, and otherwise None."""
    try:
        java("org.mpxj.ProjectFile")
    except NoMpxjError as error:
        return str(error)
    return None


def open_projects(data: bytes, source: str, encoding: str | None) -> list[Any]:
    """Return MPXJ's projects. There is none if MPXJ does not know the kind of file."""
    reader = java("org.mpxj.reader.UniversalProjectReader")()
    stream = java("java.io.ByteArrayInputStream")(_recoded(data, source, encoding))
    try:
        if (proxy := reader.getProjectReaderProxy(stream)) is None:
            return []
        with proxy:
            if hasattr(format_reader := proxy.getProjectReader(), "setLinkCrossProjectRelations"):
                format_reader.setLinkCrossProjectRelations(True)
            return [project for project in proxy.readAll() if project is not None]
    except java("java.lang.Exception") as error:
        cause = error.getMessage()
        raise InputError(f"the plan is damaged, cut short or locked ({cause})") from None


def names_of(project: Any) -> list[str]:
    """Return the names by which `--project` may choose the project, the shortest form first."""
    properties = project.getProjectProperties()
    names = properties.getProjectID(), properties.getName(), properties.getProjectTitle()
    return [*dict.fromkeys(filter(None, map(text, names)))]


def is_candidate(project: Any) -> bool:
    """Return whether the project has tasks, and is not just the baseline of another."""
    has_tasks = any(not (row.getSummary() or row.getNull()) for row in project.getTasks())
    return has_tasks and not project.getProjectProperties().getProjectIsBaseline()


def _recoded(data: bytes, source: str, encoding: str | None) -> bytes:
    """Return a text file as UTF-8 with a byte-order mark, where MPXJ would misread it.

    An XML file declares its encoding, and a binary file has no choice of one.
    """
    if data.startswith(XER_SIGNATURE):
        data = data.replace(b"\0", b"")  # which Primavera leaves in notes
        encoding = encoding or _encoding_of_xer(data)
    elif encoding and data.startswith(b"MPX"):
        raise InputError("an MPX file names its own code page, so leave out --encoding")
    elif not (encoding and peek(data).lstrip().startswith("<")):
        return data
    content = decode(data, source, encoding)
    # A declaration such as <?xml version="1.0" encoding="cp1252"?> would now be wrong.
    return codecs.BOM_UTF8 + re.sub(r"\A\s*<\?xml[^>]*>", '<?xml version="1.0"?>', content).encode()


def _encoding_of_xer(data: bytes) -> str | None:
    """Return UTF-8 or Primavera's usual code page, or None if the alphabet has to be guessed."""
    with suppress(UnicodeError):
        data.decode("utf-8")
        return "utf-8"
    # Western text has no four accented letters in a row, and no byte that cp1252 leaves undefined.
    return None if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"


def text(string: Any) -> str:
    """Return a Java string as a Python one, which is empty for null."""
    return "" if string is None else str(string)


def name_of(constant: Any) -> str:
    """Return the name of an enum's constant, which is empty for null."""
    return "" if constant is None else str(constant.name())


def moment(java_time: Any) -> datetime:
    """Convert a Java date or date-time to a datetime. Like durations, it counts whole minutes."""
    return datetime.fromisoformat(str(java_time)).replace(second=0, microsecond=0)


def moment_or_none(java_time: Any) -> datetime | None:
    return None if java_time is None else moment(java_time)


def span(duration: Any, properties: Any) -> Span:
    """Convert a duration, rounded to the minute. The properties give the length of a day."""
    if duration is None or not duration.getDuration():
        return Span()
    is_elapsed = name_of(duration.getUnits()).startswith("ELAPSED")
    unit = java("org.mpxj.TimeUnit").valueOf("ELAPSED_MINUTES" if is_elapsed else "MINUTES")
    return Span(60 * round(duration.convertUnits(unit, properties).getDuration()), is_elapsed)


def working_time(calendar: Any) -> WorkingTime:
    """Convert a calendar, including the exceptions of the calendars that it derives from."""
    week = tuple(_shifts(calendar.getHours(day)) for day in java("java.time.DayOfWeek").values())
    exceptions = {}
    owner = calendar
    local_date = java("java.time.LocalDate")
    while owner is not None:
        for exception in owner.getExpandedCalendarExceptionsWithWorkWeeks():
            first, last = (
                moment(exception.getFromDate()).date(),
                moment(exception.getToDate()).date(),
            )
            for day in (first + timedelta(k) for k in range((last - first).days + 1)):
                exceptions[day] = _shifts(calendar.getHours(local_date.parse(str(day))))
        owner = owner.getParent()
    return calendar_of(week, exceptions)


def _shifts(hours: Any) -> Shifts:
    """Return the shifts of a day. One that ends at 0 lasts until midnight."""
    shifts = []
    for time_range in hours or ():
        begin = time_range.getStart().toSecondOfDay()
        end = time_range.getEnd().toSecondOfDay()
        shifts.append((int(begin), int(end) or 24 * HOUR))
    return tuple(sorted(shifts))
