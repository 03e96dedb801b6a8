"""One run of an algorithm on one instance."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rcpsp_lab.decoding.memory import Memory
from rcpsp_lab.decoding.network import Project
from rcpsp_lab.search.budget import Budget, Counter
from rcpsp_lab.search.population import Chromosomes, Lineage, Population
from rcpsp_lab.search.stream import new_stream

if TYPE_CHECKING:
    from rcpsp_lab.search.algorithm import Algorithm

# Placements between two looks at the clock. It does not depend on the budget, so a short run
# is the beginning of a long one.
BATCH = 32_000
MEMORY_SLOTS = 3  # for each individual: enough for two populations and those just replaced


class Search:
    """What every part is given: the project, the other parts, the counter and random numbers."""

    def __init__(
        self, project: Project, algorithm: Algorithm, budget: Budget, seed: int, lower_bound: int
    ) -> None:
        self.project = project
        self.activities = len(project)
        self.algorithm = algorithm
        self.counter = Counter(project, budget, lower_bound)
        self.stream = new_stream(seed, project.instance.digest)
        self.turned = False  # whether the pass at hand runs against the first population's
        self.expected_schedules = budget.expected_schedules(len(project))
        self._first_size = algorithm.population.first(len(project), self.expected_schedules)

    @cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator for parts written in NumPy, seeded from the run's stream."""
        return np.random.default_rng(self.stream)

    @cached_property
    def memory(self) -> Memory:
        return Memory.of(self.project.network, MEMORY_SLOTS * self._first_size)

    @property
    def size(self) -> int:
        """The size that the population should have now."""
        return self.algorithm.population.later(self._first_size, self.counter.progress)

    def newcomers(self, count: int) -> Chromosomes:
        parts = self.algorithm
        return Chromosomes(parts.init.draw(self, count), parts.direction.draw(self, count))

    def evaluate(self, chromosomes: Chromosomes, lineage: Lineage | None = None) -> Population:
        """Decode, improve and score. Children that would miss their cutoff may be left out."""
        genes, backward = chromosomes
        rows = max(2, BATCH // self.activities)
        if len(genes) <= rows:
            return self._evaluate(chromosomes, lineage)
        batches = (slice(row, row + rows) for row in range(0, len(genes), rows))
        return Population.join(
            [
                self._evaluate(Chromosomes(genes[b], backward[b]), lineage and lineage.of(b))
                for b in batches
            ]
        )

    def _evaluate(self, chromosomes: Chromosomes, lineage: Lineage | None) -> Population:
        parts = self.algorithm
        lists = parts.encoding.lists(self, chromosomes.genes)
        if lineage and hasattr(parts.decoder, "decode_children"):
            chromosomes, schedules = parts.decoder.decode_children(
                self, lists, chromosomes, lineage
            )
        else:
            schedules = parts.decoder.decode(self, lists, chromosomes)
        chromosomes, schedules = parts.improvement.improve(self, chromosomes, schedules)
        fitness = parts.fitness.score(self, schedules, chromosomes.backward)
        return Population(*chromosomes, *schedules, fitness)
