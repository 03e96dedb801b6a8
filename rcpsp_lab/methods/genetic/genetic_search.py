"""A search with the state and the steps of a genetic algorithm."""

from functools import cached_property

import numpy as np

from rcpsp_lab.decoding.schemes.memory import Memory
from rcpsp_lab.decoding.schemes.windowed import Workspace
from rcpsp_lab.methods.genetic.mode_scratch import ModeScratch
from rcpsp_lab.methods.genetic.population import Chromosomes, Lineage, Parents, Population
from rcpsp_lab.methods.genetic.population_statistics import PopulationStatistics
from rcpsp_lab.methods.genetic.protocols import PartSet
from rcpsp_lab.search.search import Search

MEMORY_SLOTS = 3  # for each individual: enough for two populations and those just replaced


class GeneticSearch(Search):
    """What every part is given: a `Search`, with the other parts and the steps that use them.

    Attributes:
        algorithm: The parts by group, such as `algorithm.mutation`.
    """

    algorithm: "Parts"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.turned = False  # whether the pass at hand runs against the first population's
        self.vitals = PopulationStatistics(self.logbook)

    @cached_property
    def expected_schedules(self) -> float:
        return self.counter.limits.expected_schedules(self.activities)

    @cached_property
    def _first_size(self) -> int:
        return self.algorithm.population.first(self.activities, self.expected_schedules)

    @cached_property
    def memory(self) -> Memory:
        return Memory.of(
            self.project.network, MEMORY_SLOTS * self._first_size, bool(self.project.modes)
        )

    @cached_property
    def workspace(self) -> Workspace:
        return Workspace.of(self.project.network)

    @cached_property
    def mode_scratch(self) -> ModeScratch:
        """The project's modes, laid out for the kernels that repair them."""
        return ModeScratch.of(self.project)

    @property
    def size(self) -> int:
        """The size that the population should have now."""
        return self.algorithm.population.later(self._first_size, self.progress)

    def newcomers(self, count: int) -> Chromosomes:
        """Give `count` new individuals, from the parts `init` and `direction`."""
        parts = self.algorithm
        return Chromosomes(parts.init.draw(self, count), parts.direction.draw(self, count))

    def first_population(self) -> Population:
        """Make, decode and give generation 1."""
        parts = self.algorithm
        population = parts.direction.first(self, parts.init.first(self, self.size))
        return self.vitals.see(population, self.counter.schedules)

    def next_generation(self) -> None:
        """Count a generation, or end the search if `budget.generations` have been made."""
        self.counter.next_generation()

    def breed(self, source: Population, target: Population | None = None) -> Population:
        """Make one generation.

        Args:
            source: The parents.
            target: Those with whom their children compete, by default the source.

        Returns:
            The survivors.
        """
        self.next_generation()
        parts, size = self.algorithm, self.size
        target = source if target is None else target
        parents = self.select_parents(source, parts.replacement.brood(size))
        genes, backward = parts.crossover.cross(self, parents)
        children = Chromosomes(genes, parts.direction.inherit(self, backward))
        children = parts.mutation.mutate(self, children, parents)
        if self.project.modes:
            children = children.in_modes(parts.modes.breed(self, children, parents))
        rivals = target if parts.is_selective and len(target) >= size else None
        decoded = self.evaluate(children, Lineage(source, parents.first, rivals))
        survivors = parts.replacement.replace(self, target, decoded, size)
        return self.vitals.see(survivors, self.counter.schedules)

    def select_parents(self, population: Population, count: int) -> Parents:
        twins = self.algorithm.breeds_twins
        pairs = (count + 1) // 2 if twins else count
        _, first, second = self.algorithm.selection.select(self, population, pairs)
        if twins:
            couples = np.stack([first, second], axis=1)
            first, second = couples.ravel()[:count], couples[:, ::-1].ravel()[:count]
        return Parents(population, first, second)

    def evaluate(self, chromosomes: Chromosomes, lineage: Lineage | None = None) -> Population:
        """Decode, improve and score individuals.

        Args:
            chromosomes: Where the project has modes, those that carry none are given some.
            lineage: For children: their parents, and the rivals that they have to beat.

        Returns:
            Their population. With a lineage, those that would lose may be left out.
        """
        count = len(chromosomes.genes)
        if self.project.modes and chromosomes.modes is None:
            chromosomes = chromosomes.in_modes(self.algorithm.modes.draw(self, count))
        if count <= self.batch:
            return self._evaluate(chromosomes, lineage)
        batches = (slice(row, row + self.batch) for row in range(0, count, self.batch))
        return Population.join(
            [self._evaluate(chromosomes.take(b), lineage and lineage.of(b)) for b in batches]
        )

    def _evaluate(self, chromosomes: Chromosomes, lineage: Lineage | None) -> Population:
        parts = self.algorithm
        lists = parts.encoding.lists(self, chromosomes.genes)
        if lineage:
            chromosomes, schedules = parts.decoder.decode_children(
                self, lists, chromosomes, lineage
            )
        else:
            schedules = parts.decoder.decode(self, lists, chromosomes)
        chromosomes, schedules = parts.improvement.improve(self, chromosomes, schedules)
        fitness = parts.fitness.score(self, schedules, chromosomes.backward)
        return Population.of(chromosomes, schedules, fitness)


Parts = PartSet[GeneticSearch]
