"""Builds the files of `rcpsp-lab solve` for a closest schedule, each of them marked as late."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from rcpsp_lab.cli.solve_files import XML, Makers
from rcpsp_lab.cli.solve_planning import change_lines, planning_fields, what_if_lines
from rcpsp_lab.data.formats.options import Heading, ReadSummary
from rcpsp_lab.data.formats.plans.writer import project_xml
from rcpsp_lab.data.results.schedules import PROJECT_DEADLINE, json_line, schedule_csv
from rcpsp_lab.decoding.shifting import floats
from rcpsp_lab.problem.lateness import MissedDeadline, count_text, delay_text
from rcpsp_lab.problem.schedule import Schedule
from rcpsp_lab.support.errors import NoScheduleError
from rcpsp_lab.support.files import Files


@dataclass(frozen=True)
class LateAnswer:
    """A failure that has a closest schedule, and the seed of the search."""

    failure: NoScheduleError
    seed: int

    @property
    def _schedule(self) -> Schedule:
        schedule: Schedule = self.failure.closest
        return schedule

    @property
    def _by_id(self) -> dict[str, MissedDeadline]:
        """The missed deadlines of the activities."""
        return {miss.id: miss for miss in self.failure.missed if miss.id is not None}

    @property
    def _deadline(self) -> int | None:
        """The project's deadline, if that is missed."""
        return next((miss.deadline for miss in self.failure.missed if miss.id is None), None)

    @property
    def _mark(self) -> str:
        return f"LATE: this schedule {count_text(self.failure.missed)}"

    def message(self, objective: str) -> str:
        """Return the failure's message, followed by the what-if values and the moves."""
        lines = [str(self.failure), *what_if_lines(self.failure.what_if, objective)]
        if self.failure.replanning:
            lines += change_lines(self._schedule, self.failure.replanning)
        return "\n".join(lines)

    def json_record(self) -> str:
        """Return one line of JSON, as --json prints it and schedule.json holds it."""
        schedule, instance = self._schedule, self._schedule.instance
        details: dict[str, object] = {
            "status": "infeasible" if self.failure.proved else "unknown",
            "warning": self._mark,
            "reason": str(self.failure).partition("\n")[0],
            "missed": [self._record_of(miss) for miss in self.failure.missed],
        }
        if instance.working_time:
            details["dates"] = schedule.dates
        if instance.periods_per_unit != 1:
            details["periods_per_unit"] = float(instance.periods_per_unit)
        if instance.omitted:
            details["not_taken"] = instance.omitted
        details |= planning_fields(schedule, self.failure.replanning, self.failure.what_if)
        return json_line(schedule, self.seed, **details)

    def _record_of(self, miss: MissedDeadline) -> dict[str, object]:
        """Return a missed deadline's fields, with its times in the project's working time."""
        times = self._schedule.in_project_time({"deadline": miss.deadline, "finish": miss.finish})
        record: dict[str, object] = {"id": miss.id, **times, "late_by": miss.late_by}
        if miss.deadline_date:
            record |= {"deadline_date": miss.deadline_date, "finish_date": miss.finish_date}
        return record

    def schedule_files(self) -> Files:
        """Return the schedule as CSV and JSON, by file name."""
        schedule, misses = self._schedule, self._by_id
        ids = schedule.instance.ids
        columns: dict[str, Mapping[str, int | str]] = {}
        if misses:
            columns["missed deadline"] = {
                id_: miss.deadline_date or miss.deadline for id_, miss in misses.items()
            }
            columns["late by"] = {id_: miss.late_by for id_, miss in misses.items()}
        if self._deadline is not None:
            columns[PROJECT_DEADLINE] = schedule.in_project_time(dict.fromkeys(ids, self._deadline))
        columns["warning"] = dict.fromkeys(ids, self._mark)
        table = schedule_csv(schedule, floats(schedule), columns)
        return {"schedule.csv": table, "schedule.json": self.json_record()}

    def makers(self, summary: ReadSummary | None) -> Makers:
        """Return a function for each figure, and for the XML file if there is a summary."""
        from rcpsp_lab.analysis.plots.gantt import plot  # Matplotlib takes a second to import.
        from rcpsp_lab.support.figures import render

        chart = cache(lambda: plot(self._schedule, self._deadline))
        makers: Makers = {
            "gantt.png": lambda: render(chart()),
            "gantt.pdf": lambda: render(chart(), "pdf"),
        }
        if summary:
            makers[XML] = lambda: self._xml(summary)
        return makers

    def _xml(self, summary: ReadSummary) -> bytes:
        """Return the XML file, with the mark in its title and in the names of the late tasks."""
        schedule, instance = self._schedule, self._schedule.instance
        delays = {id_: miss.late_by for id_, miss in self._by_id.items()}
        if self._deadline is not None:
            for id_, finish in schedule.in_project_time(schedule.finish).items():
                delays.setdefault(id_, finish - int(instance.project_time(self._deadline)))
        outline = []
        flat = map(Heading, instance.ids, instance.names, [None] * len(instance))
        for row in summary.outline or flat:
            if (delay := delays.get(row.id, 0)) > 0:
                mark = f"[LATE by {delay_text(instance, delay)}]"
                row = row._replace(name=f"{mark} {row.name or row.id}")
            outline.append(row)
        title = f"{instance.name} ({self._mark})"
        marked = replace(schedule, instance=instance.replaced(name=title))
        return project_xml(marked, summary._replace(outline=outline))
