"""The longest paths of a group of mode assignments, against a plain recursion."""

from functools import cache

import numba
import numpy as np

from rcpsp_lab import generate
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.methods.genetic.mode_paths import GROUP_SIZE, Paths, set_heads, set_tails


@numba.njit
def set_paths(paths, durations, modes, rows):
    set_heads(paths, durations, modes, rows)
    set_tails(paths, len(rows))


def longest_paths(neighbours, duration):
    @cache
    def path(j):
        return max((path(i) + duration[i] for i in neighbours[j]), default=0)

    return [path(j) for j in range(len(duration))]


def test_each_lane_holds_the_paths_of_its_assignment():
    project, rng = Project.of(generate(20, seed=1, modes=3, budgets=2)), np.random.default_rng(0)
    modes = rng.integers(project.modes.counts, size=(100, len(project)))
    paths, durations = Paths.of(project), project.modes.durations.T.astype(np.float32, order="C")
    for count in (GROUP_SIZE, 11, 1):  # a later group must not see the paths of an earlier one
        rows = rng.permutation(len(modes))[:count]
        set_paths(paths, durations, modes, rows)
        for lane, row in enumerate(rows):
            duration = durations[modes[row], np.arange(len(project))]
            heads = longest_paths(project.predecessors, duration)
            assert paths.head[:, lane].tolist() == heads
            assert paths.tail[:, lane].tolist() == longest_paths(project.successors, duration)
            assert paths.longest[lane] == max(heads + duration)
