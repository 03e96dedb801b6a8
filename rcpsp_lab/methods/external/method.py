"""Give an instance to another program, and verify each schedule that it prints."""

import math
import os
import re
import shutil
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import numpy as np
from pydantic import Field

from rcpsp_lab.data.formats.patterson import format_rcp
from rcpsp_lab.decoding import arguments
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.methods.external.program import Program
from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.features import Support
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import Search
from rcpsp_lab.support.errors import InputError, TaskError, at
from rcpsp_lab.support.escaping import slug
from rcpsp_lab.support.parameters import part
from rcpsp_lab.support.shell import split_words

PLACEHOLDERS = ("instance", "schedules", "seconds", "cpu_seconds", "seed")
EXAMPLE = "solver.command='./rival {instance} {schedules} {seed}'"
# After a time limit, a program has these seconds plus this share of the limit to print and end.
GRACE_SECONDS, GRACE_SHARE = 1.0, 0.1
SECONDS_PER_CPU_SECOND = 10  # Under a CPU limit, this wall-clock time is added to the timeout.
BYTES_PER_NUMBER = 64  # bounds the length of a line that is read at once
MAX_QUOTED_LENGTH = 80  # the characters of a wrong line that a message shows
PLACEHOLDER = re.compile(r"\{(\w+)\}")  # a name in braces, such as {seed}


@part
class External(Solver):
    """Runs a `command` on a Patterson file of the instance, and verifies what it prints.

    Each line that the program prints holds the number of schedules used so far, followed by every
    start time. `timeout` is in seconds, and applies if the budget has no limit in seconds.
    """

    command: str | None = None
    timeout: Annotated[float, Field(gt=0, le=10**7)] = 600

    def __post_init__(self) -> None:
        if not self.command or "{instance}" not in self.command:
            raise ValueError(f"give a command with {{instance}} in it, as in {EXAMPLE}")
        for name in PLACEHOLDER.findall(self.command):
            if name not in PLACEHOLDERS and (meant := get_close_matches(name, PLACEHOLDERS, 1)):
                raise ValueError(f"the command has {{{name}}}. Did you mean {{{meant[0]}}}?")
        self._words()

    def refusal(self, budget: Budget) -> str | None:
        for unit, limit in _limits(budget).items():
            if f"{{{unit}}}" in str(self.command) and not limit:
                return f"has {{{unit}}} in its command, so it needs budget.{unit}"
        return super().refusal(budget)

    def declarations(self) -> list[Support]:
        return [Support("an external program's Patterson file", self.supported_features)]

    def searches_on(self, cores: int) -> int:
        return 1

    def run(self, search: Search) -> None:
        seconds, cpu = search.budget.seconds, search.budget.cpu_seconds
        allowed_seconds = (
            _with_grace(seconds) if seconds else self.timeout + SECONDS_PER_CPU_SECOND * (cpu or 0)
        )
        with TemporaryDirectory(prefix="rcpsp-lab-") as folder:
            path = Path(folder, f"{slug(search.project.instance.name) or 'instance'}.rcp")
            path.write_text(format_rcp(_with_dummies(search.project)))
            words = self._command_for(search, path)
            began = search.counter.cpu_seconds
            program = Program(words, allowed_seconds, _with_grace(cpu) if cpu else math.inf)
            try:
                with program:
                    fault = _read_schedules(program, search, lambda: began + program.cpu_seconds())
            except OSError as error:
                exists = shutil.which(words[0], os.F_OK)
                cause = error.strerror if exists else f"there is no such program (in {Path.cwd()})"
                raise InputError(f"solver.command: cannot run {words[0]}: {cause}") from None
        if program.timed_out:
            limit = f"budget.seconds={seconds:g}" if seconds else f"solver.timeout={self.timeout:g}"
            fault = f"overran {limit}, and was killed after {allowed_seconds:g} s"
        if program.overran_cpu:
            fault = f"overran budget.cpu_seconds={cpu:g}, and was killed"
        if fault:
            errors = f"Its standard error:\n{program.errors}"
            details = errors if program.errors else "It wrote nothing to standard error."
            raise TaskError(f"{words[0]} {fault}. {details}")

    def _words(self) -> list[str]:
        """Split the command into words as a shell would. No shell runs it."""
        words = split_words(str(self.command))
        return [os.path.expanduser(words[0]), *words[1:]]  # noqa: PTH111 (a Path would drop ./)

    def _command_for(self, search: Search, path: Path) -> list[str]:
        """Return the command's words with the placeholders filled in."""
        values = {unit: f"{limit or 0:.15g}" for unit, limit in _limits(search.budget).items()}
        values |= {"instance": str(path), "seed": str(search.seed)}
        return [
            PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word)
            for word in self._words()
        ]


def _limits(budget: Budget) -> dict[str, float | None]:
    """Return the budget's limits by placeholder.

    {seconds} falls back to the CPU limit, so a program that knows only that runs under either.
    """
    return {
        "schedules": budget.schedules,
        "seconds": budget.seconds or budget.cpu_seconds,
        "cpu_seconds": budget.cpu_seconds,
    }


def _with_grace(seconds: float) -> float:
    """Return a time limit plus the time that a program gets to print and end."""
    return seconds + GRACE_SECONDS + GRACE_SHARE * seconds


def _with_dummies(project: Project) -> Instance:
    """Return the project with one source, one sink, and every arc to a higher number.

    Programs that read Patterson files expect this form.
    """
    resources, sink = project.instance.resources, len(project)
    rows = [Activity("source", 0)]
    for j, (duration, demands) in enumerate(zip(project.durations, project.demands, strict=True)):
        before = [str(i) for i in project.predecessors[j]] or ["source"]
        rows.append(Activity(str(j), duration, dict(zip(resources, demands, strict=True)), before))
    last = [str(j) for j in range(sink) if not len(project.successors[j])]
    rows.append(Activity("sink", 0, predecessors=last))
    return Instance(rows, dict(zip(resources, project.capacities, strict=True)))


def _read_schedules(program: Program, search: Search, clock: Callable[[], float]) -> str | None:
    """Submit each schedule that the program prints. Return what it did wrong, or None.

    The output is read to its end even if the budget is spent, since the program may still fail or
    overrun. `clock` gives the search's CPU seconds, including those of the program.
    """
    numbers_per_line = search.activities + 3  # with the count of schedules, the source and the sink
    try:
        for number, line in enumerate(program.lines(BYTES_PER_NUMBER * numbers_per_line), 1):
            if line.strip():
                with at(f"printed a wrong line {number}"):
                    _submit_line(line, search, clock)
            if search.counter.halted:
                search.counter.stop_if_done()
    except InputError as error:
        return str(error)
    if status := program.wait():
        return f"exited with status {status}" if status > 0 else f"was killed by signal {-status}"
    return None if search.incumbent.trace else "printed no schedule"


def _submit_line(line: str, search: Search, clock: Callable[[], float]) -> None:
    """Verify one line of the program's output, and count its schedule."""
    counter, project = search.counter, search.project
    count = search.activities + 2  # with the source and the sink
    try:
        numbers = arguments.as_whole_numbers(np.array(line.split(), np.float64), "its numbers")
    except ValueError:
        raise InputError(
            f"{line.strip()[:MAX_QUOTED_LENGTH]!r} is not a row of whole numbers"
        ) from None
    if len(numbers) != 1 + count:
        raise InputError(
            f"it has {len(numbers)} numbers, not the schedules used and {count} start times"
        )
    schedules_used, source, sink = int(numbers[0]), numbers[1], numbers[-1]
    if schedules_used < max(1, counter.schedules):
        raise InputError(
            f"the schedules used so far are {schedules_used}, but must count up from 1"
        )
    if search.budget.schedules and schedules_used > search.budget.schedules:
        raise InputError(
            f"its {schedules_used} schedules overrun budget.schedules={search.budget.schedules}"
        )
    start = arguments.as_starts(numbers[None, 2:-1], project)
    makespan = int(arguments.verified_makespans(start, project)[0])
    if not 0 <= source <= start.min() or sink < makespan:
        raise InputError("the source must start from 0 and before all others, and the sink last")
    seconds = clock() if makespan < search.incumbent.cost else None
    search.scheduler.declare(
        Schedules(start[0], makespan, None, project), schedules_used - counter.schedules, seconds
    )
