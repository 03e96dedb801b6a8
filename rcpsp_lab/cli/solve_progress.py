"""Shows the progress of `rcpsp-lab solve`, and handles Ctrl-C during its search."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from rich.console import RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from rcpsp_lab.decoding.jit import when_compiling
from rcpsp_lab.lab.planning.planner import Planner
from rcpsp_lab.objectives.base import LATE, Objective
from rcpsp_lab.support.terminal import new_console, printable
from rcpsp_lab.uncertainty.objective import FINAL_SCENARIOS, when_evaluating

COMPILING = "Compiling the kernels for this kind of project, once. It may take a minute."
STOPPING = "Stopping with the best schedule so far. Ctrl-C again stops without one."


class SearchProgress:
    """A progress bar for the searches, with a handler that lets Ctrl-C keep the best schedule."""

    def __init__(self, planner: Planner, objective: Objective) -> None:
        self._objective = objective
        self._planner, self._multi_start = planner, planner.multi_start
        self._console = new_console(stderr=True)
        self.interrupted = False
        self._scenarios_done: int | None = None  # None until a policy is being evaluated

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Show the bar, if stderr is a terminal, and handle Ctrl-C while the block runs."""
        live = Live(
            console=self._console, get_renderable=self._line, transient=True, redirect_stdout=False
        )
        previous_handler = signal.signal(signal.SIGINT, self._interrupt)
        try:
            with (
                when_compiling(lambda: self._console.print(COMPILING)),
                when_evaluating(self._count_scenarios),
            ):
                if self._console.is_terminal:
                    live.start()
                yield
        finally:
            live.stop()
            signal.signal(signal.SIGINT, previous_handler)

    def _count_scenarios(self, done: int) -> None:
        self._scenarios_done = done

    def _evaluation_line(self, done: int) -> RenderableType:
        line = Table.grid(padding=(0, 1))
        line.add_row(
            "Evaluating the policy",
            ProgressBar(total=FINAL_SCENARIOS, completed=done, width=30),
            f"{done:,} of {FINAL_SCENARIOS:,} scenarios",
        )
        return line

    def _stage_line(self) -> RenderableType:
        share = self._planner.share_done
        line = Table.grid(padding=(0, 1))
        line.add_row(
            Text(printable(self._planner.stage)),
            ProgressBar(total=1, completed=share or 0, width=30, pulse=share is None),
        )
        return line

    def _line(self) -> RenderableType:
        if self._planner.stage:
            return self._stage_line()
        if self._scenarios_done is not None:
            return self._evaluation_line(self._scenarios_done)
        shared, searches = self._multi_start.shared, self._multi_start.searches
        if not shared.has_schedule(0):
            return "Preparing"
        progress, cost = shared.progress[0], shared.costs.min()
        value = f"{self._objective.name} {self._objective.sign * cost:,.7g}"
        line = Table.grid(padding=(0, 1))
        line.add_row(
            "Searching" if searches == 1 else f"Searching with {searches} seeds",
            # CP-SAT makes no counted schedules, so the bar pulses before and after the GA.
            ProgressBar(total=1, completed=progress, width=30, pulse=progress in (0, 1)),
            Text(value if cost < LATE else "no schedule is on time yet"),
        )
        return line

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        """Halt the searches at the first Ctrl-C. Abort at the second, or without a schedule."""
        has_schedule = self._planner.stage or self._multi_start.shared.has_schedule(0)
        if self.interrupted or not has_schedule:
            raise KeyboardInterrupt
        self.interrupted = True
        self._planner.halt()
        self._console.print(STOPPING)
