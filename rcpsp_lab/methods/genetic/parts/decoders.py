"""From priority lists to schedules."""

from typing import Literal

import numpy as np

from rcpsp_lab.decoding.jit import in_place, kernel
from rcpsp_lab.decoding.schedules import Schedules
from rcpsp_lab.decoding.schemes.parallel import PARALLEL
from rcpsp_lab.decoding.schemes.parameterized import ParameterizedScheme
from rcpsp_lab.decoding.schemes.serial import SERIAL
from rcpsp_lab.methods.genetic.genetic_search import GeneticSearch, Parts
from rcpsp_lab.methods.genetic.parts.encodings import delay_keys
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage
from rcpsp_lab.search.stream import unit
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.parameters import Factor, Share, part

STRETCH = (0.3, 0.9)  # the shortest and longest that `Packing` packs, as shares of the steps


class _WholePasses:
    """A decoder to which a child is a list like any other."""

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        raise NotImplementedError

    def decode_children(
        self, search: GeneticSearch, lists: np.ndarray, children: Chromosomes, lineage: Lineage
    ) -> tuple[Chromosomes, Schedules]:
        return children, self.decode(search, lists, children)


class _WithoutDelays(_WholePasses):
    def remark(self, algorithm: Parts) -> str | None:
        if delay_keys(algorithm.encoding) == "none":
            return None
        return "it reads no delay keys, so they and any non-delay share of the start have no effect"


@part
class Serial(_WithoutDelays):
    """Active schedules (Kelley 1963)."""

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        return search.scheduler.run(SERIAL, lists, chromosomes.backward, chromosomes.decisions)


@part
class Parallel(_WithoutDelays):
    """Non-delay schedules (Kolisch 1996)."""

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        return search.scheduler.run(PARALLEL, lists, chromosomes.backward, chromosomes.decisions)


@part
class Parameterized(_WholePasses):
    """Parameterized active schedules (Mendes, Gonçalves and Resende 2009).

    A delay is its key × `max_delay` × the longest duration. An activity is eligible if its
    feasible `start`, or only its `precedence` release, lies within the delay.
    """

    window: Literal["start", "precedence"] = "start"
    max_delay: Factor = 1.5

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        project = search.project
        duration = project.mode_table.durations if project.modes else project.network.duration
        if chromosomes.genes.shape[1] < 2 * search.activities:
            raise InputError("an encoding with delay keys needs two genes for each activity")
        delays = np.empty(lists.shape, duration.dtype)
        _scale_keys(chromosomes.genes, np.float32(self.max_delay * int(duration.max())), delays)
        by_activity = delay_keys(search.algorithm.encoding) == "activity"
        scheme = ParameterizedScheme(delays, by_activity, self.window == "precedence")
        return search.scheduler.run(scheme, lists, chromosomes.backward, chromosomes.decisions)

    def misfit(self, algorithm: Parts) -> str | None:
        return "it needs delay keys" if delay_keys(algorithm.encoding) == "none" else None


@part
class Packing(_WithoutDelays):
    """Serial, except that in a share of the passes a random stretch of the steps allows only
    short delays. That packs one part of a schedule tightly, and leaves the rest as it was bred.

    `delay` is the longest of those delays, in mean durations.
    """

    share: Share = 0.4
    delay: Factor = 0.55

    def decode(
        self, search: GeneticSearch, lists: np.ndarray, chromosomes: Chromosomes
    ) -> Schedules:
        project = search.project
        longest = self.delay * project.mean_duration
        rows, delays = _stretches(
            search.stream,
            project.network.duration,
            project.horizon,
            len(lists),
            self.share,
            longest,
        )
        packed, others = rows[: len(delays)], rows[len(delays) :]
        backward, decisions = chromosomes.backward, chromosomes.decisions
        tight = search.scheduler.run(
            ParameterizedScheme(delays),
            lists[packed],
            backward[packed],
            decisions and decisions.take(packed),
        )
        loose = search.scheduler.run(
            SERIAL, lists[others], backward[others], decisions and decisions.take(others)
        )
        return Schedules.join([tight, loose]).take(rows.argsort())


@kernel
def _stretches(
    stream: np.ndarray, duration: np.ndarray, horizon: int, count: int, share: float, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The rows, with those to pack first, and for these the delays by step.

    No delay binds, except in a stretch that may overhang either end.
    """
    n, rows, packed = len(duration), np.arange(count), 0
    for row in range(count):
        if unit(stream) < share:
            rows[packed], rows[row] = row, rows[packed]
            packed += 1
    delays = np.full((packed, n), horizon, duration.dtype)
    for row in range(packed):
        length = n * (STRETCH[0] + (STRETCH[1] - STRETCH[0]) * unit(stream))
        end = (n + length) * unit(stream)
        for step in range(max(0, int(end - length)), min(n, int(end))):
            delays[row, step] = longest * unit(stream)
    return rows, delays


@in_place
def _scale_keys(genes: np.ndarray, longest: np.float32, delays: np.ndarray) -> None:
    """The delay keys follow the n priority keys, and count only from 0 to 1."""
    count, n = delays.shape
    for row in range(count):
        keys = genes[row, n:]
        for j in range(n):
            delays[row, j] = min(max(keys[j], np.float32(0)), np.float32(1)) * longest
