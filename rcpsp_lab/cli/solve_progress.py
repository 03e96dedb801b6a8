"""What the user sees, and can do, while `solve` is at work."""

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
from rcpsp_lab.lab.executors.multi_start import MultiStart
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.support.terminal import new_console

COMPILING = "Compiling the kernels for this kind of project, once. It may take a minute."
STOPPING = "Stopping with the best schedule so far. Ctrl-C again stops without one."


class Waiting:
    def __init__(self, race: MultiStart, objective: Objective) -> None:
        self._objective = objective
        self._race, self._console = race, new_console(stderr=True)
        self.interrupted = False

    @contextmanager
    def shown(self) -> Iterator[None]:
        live = Live(
            console=self._console, get_renderable=self._line, transient=True, redirect_stdout=False
        )
        before = signal.signal(signal.SIGINT, self._interrupt)
        try:
            with when_compiling(lambda: self._console.print(COMPILING)):
                if self._console.is_terminal:
                    live.start()
                yield
        finally:
            live.stop()
            signal.signal(signal.SIGINT, before)

    def _line(self) -> RenderableType:
        board, searches = self._race.board, self._race.searches
        if not board.has_schedule(0):
            return "Preparing"
        line = Table.grid(padding=(0, 1))
        line.add_row(
            "Searching" if searches == 1 else f"Searching with {searches} seeds",
            ProgressBar(total=1, completed=board.progress[0], width=30),
            Text(f"{self._objective.name} {self._objective.sign * board.costs.min():,.7g}"),
        )
        return line

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self.interrupted or not self._race.board.has_schedule(0):
            raise KeyboardInterrupt
        self.interrupted = True
        self._race.halt()
        self._console.print(STOPPING)
