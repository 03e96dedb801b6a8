"""Test the parts that work on the window in which a child differs from its mother."""

from dataclasses import replace

import numpy as np
import pytest
from support import populated

from rcpsp_lab import Chromosomes, Parents, generate, solve
from rcpsp_lab.decoding.schemes.serial import SERIAL
from rcpsp_lab.methods.genetic.population import Lineage

HARD = generate(40, 4, 1.5, 0.5, 0.3, seed=5)
FIRST = np.arange(120) % 30


def parents_and_children(line):
    """Make thirty parents, and four children of each with a range of their list reversed."""
    search, population = populated(f"algorithm=bpga_plus {line}", 30, HARD)
    genes = population.genes[FIRST]
    genes[:, 20:26] = genes[:, 25:19:-1]
    return search, population, Chromosomes(genes, np.arange(120) >= 60)


def decoded(line, cutoff=None):
    search, population, children = parents_and_children(f"decoder.share=0 {line}")
    rivals = cutoff and replace(population, makespan=np.array([cutoff]))
    made = search.evaluate(children, Lineage(population, FIRST, rivals))
    return made, search.counter.schedules - len(population)


def test_resuming_gives_the_serial_schedules_for_fewer_placements():
    (resumed, cost), (whole, full_cost) = decoded(""), decoded("decoder.resume=false")
    search, _, children = parents_and_children("")
    assert (whole.start == search.scheduler.run(SERIAL, *children).start).all()
    assert (resumed.start == whole.start).all()
    # Thirty forward passes take over 20 steps from a sibling, and thirty backward ones 14.
    assert (full_cost, cost) == (120, np.ceil(120 - 30 * (20 + 14) / 40))


def test_without_trust_only_children_that_miss_the_cutoff_are_abandoned():
    whole, cost = decoded("")
    cutoff = int(np.median(whole.makespan))
    kept, lower_cost = decoded("decoder.trust=0", cutoff)
    assert (kept.start == whole.start[whole.makespan <= cutoff]).all()
    assert decoded("decoder.trust=1", cutoff)[1] < lower_cost < cost
    assert len(decoded("decoder.abandon=false", cutoff)[0]) == 120


def test_halfway_through_the_budget_half_of_the_easing_has_come():
    def starts(line):
        search, population, children = parents_and_children(line)
        search.counter.pay((search.budget.schedules // 2 - len(population)) * search.activities)
        return search.evaluate(children, Lineage(population, FIRST, None)).start

    eased = starts("decoder.share=1 decoder.easing=0.5")
    assert (eased == starts("decoder.share=0.75 decoder.easing=0")).all()
    assert (eased != starts("decoder.share=1 decoder.easing=0")).any()


def test_without_resuming_and_abandoning_every_child_costs_a_whole_schedule():
    line = "decoder.resume=false decoder.abandon=false population.size=10 population.final_share=1"
    overrides = [*line.split(), "replacement.children=2", "budget.generations=6"]
    assert solve(HARD, "bpga_plus", overrides).schedules == 10 + 5 * 20


@pytest.mark.parametrize(("threshold", "mutated"), [(1.1, 0), (1.2, 1)])
def test_window_shifts_move_only_children_that_are_like_their_mother(threshold, mutated):
    """Reversing six activities moves them 18 places in all, in a window that is widened to 16."""
    search, population, children = parents_and_children(f"mutation.threshold={threshold}")
    before = children.genes.copy()
    search.algorithm.mutation.mutate(search, children, Parents(population, FIRST, FIRST))
    assert (np.sort(children.genes) == np.arange(40)).all()
    assert (children.genes != before).any(axis=1).mean() == pytest.approx(mutated, abs=0.05)
