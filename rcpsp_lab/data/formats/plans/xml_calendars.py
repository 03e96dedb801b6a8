"""Write calendars, dates and durations into one of MPXJ's projects."""

from datetime import datetime
from typing import Any

from rcpsp_lab.data.formats.plans.mpxj_bridge import java
from rcpsp_lab.support.calendars import CLOCK_DAY, HOUR, Shifts, WorkingTime


def java_time(moment: datetime) -> Any:
    return java("java.time.LocalDateTime").parse(moment.isoformat())


class XmlCalendars:
    """The calendars of an MPXJ project, of which `main` becomes the default."""

    def __init__(self, project: Any, main: WorkingTime) -> None:
        self._project, self.main = project, main
        self._added: list[tuple[WorkingTime, Any]] = []
        project.setDefaultCalendar(self.of(main, "Standard"))
        project.getProjectProperties().setMinutesPerDay(java("java.lang.Integer")(main.day // 60))

    def of(self, working: WorkingTime, name: str = "") -> Any:
        """Return the project's calendar with this working time, and add it if it is new."""
        for known, calendar in self._added:
            if known == working:
                return calendar
        calendar = self._project.addCalendar()
        calendar.setName(name or f"Calendar {len(self._added) + 1}")
        for day, shifts in zip(java("java.time.DayOfWeek").values(), working.week, strict=True):
            calendar.setWorkingDay(day, bool(shifts))
            _fill(calendar.addCalendarHours(day), shifts)
        for day, shifts in sorted(working.exceptions.items()):
            _fill(
                calendar.addCalendarException(java("java.time.LocalDate").parse(str(day))), shifts
            )
        self._added.append((working, calendar))
        return calendar

    def duration(self, seconds: float, is_elapsed: bool = False) -> Any:
        """Convert seconds to a duration in days, or in hours if periods are shorter than days."""
        unit, size = "HOURS", HOUR
        if self.main.period >= self.main.day:
            unit, size = "DAYS", self.main.day
        time_unit = java("org.mpxj.TimeUnit").valueOf(f"ELAPSED_{unit}" if is_elapsed else unit)
        return java("org.mpxj.Duration").getInstance(float(seconds / size), time_unit)


def _fill(hours: Any, shifts: Shifts) -> None:
    for shift in shifts:
        ends = (java("java.time.LocalTime").ofSecondOfDay(time % CLOCK_DAY) for time in shift)
        hours.add(java("org.mpxj.LocalTimeRange")(*ends))
