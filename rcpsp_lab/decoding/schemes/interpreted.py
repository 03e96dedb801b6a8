"""One forward pass of the serial SGS in plain Python, which saves compiling a kernel for it."""

import heapq

import numpy as np

from rcpsp_lab.decoding.jit import should_interpret
from rcpsp_lab.decoding.profiles import breakpoints
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schemes.single import single_pass
from rcpsp_lab.problem.features import Feature

# Like the serial kernel, the pass disregards maximum time lags and deadlines.
SUPPORTED_FEATURES = frozenset(
    {
        Feature.TIME_LAGS,
        Feature.RELEASE_DATES,
        Feature.CHANGING_CAPACITY,
        Feature.MODES,
        Feature.MAX_LAGS,
        Feature.DEADLINES,
        Feature.MODES_WITH_MAX_LAGS,
        Feature.MODE_LAGS,
        Feature.PROGRESS,
    }
)


def serial_starts(project: Project, priorities: np.ndarray) -> np.ndarray:
    """Return the start times of `single_pass`, without its kernel if that is quicker."""
    steps = len(project) * (len(project) + len(project.calendar.times)) * len(project.capacities)
    if project.instance.features <= SUPPORTED_FEATURES and should_interpret(steps):
        return interpreted_pass(project, priorities)
    return single_pass(project, priorities).start[0]


def interpreted_pass(project: Project, priorities: np.ndarray) -> np.ndarray:
    """Schedule the eligible activities one by one, the lowest priority first, as early as fits."""
    durations, demands = project.durations, project.demands
    if project.modes:
        chosen = np.arange(len(project)), project.fitting_modes
        durations, demands = project.modes.durations[chosen], project.modes.demands[chosen]
    successors = _successors(project, durations)
    profile = breakpoints.with_steps(demands, *project.calendar)
    start = project.core.attributes["release"][project.kept].astype(np.int64)
    in_degree = np.bincount(project.arcs[:, 1], minlength=len(project))
    eligible = sorted((priorities[j], j) for j in np.flatnonzero(in_degree == 0).tolist())
    while eligible:
        _, i = heapq.heappop(eligible)
        if durations[i]:
            start[i] = breakpoints.earliest_fit(profile, i, durations[i], start[i])
            breakpoints.reserve(profile, i, durations[i], start[i])
        for j, gap in successors[i].items():
            start[j] = max(start[j], start[i] + durations[i] + gap)
            in_degree[j] -= 1
            if in_degree[j] == 0:
                heapq.heappush(eligible, (priorities[j], j))
    return start


def _successors(project: Project, durations: np.ndarray) -> list[dict[int, int]]:
    """Return for each activity its successors, with the gap from its finish to their start."""
    successors: list[dict[int, int]] = [{} for _ in range(len(project))]
    if project.links is None:
        for i, j in project.arcs.tolist():
            successors[i][j] = 0
        return successors
    for i, j, _, _, from_start, to_finish, lag in project.links.tolist():
        gap = lag - from_start * durations[i] - to_finish * durations[j]
        successors[i][j] = max(gap, successors[i].get(j, gap))
    return successors
