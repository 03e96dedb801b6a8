"""Choices within either scheme, one step at a time, for a rule that is written in Python."""

from collections.abc import Callable

import numpy as np

from rcpsp_lab.decoding.jit import kernel
from rcpsp_lab.decoding.profiles import Profile, begin_pass, earliest_fit, reserve
from rcpsp_lab.decoding.project import Project, read_only
from rcpsp_lab.methods.rules.priorities import Step


def stepwise_list(project: Project, scheme: str, choose: Callable[[Step], int]) -> list[int]:
    """The activities in the order in which they are chosen. `choose` gives a candidate's place.

    The serial scheme offers every activity whose predecessors are placed, and the parallel
    scheme only those of them that can start first.
    """
    profile, durations = project.new_profile(), project.durations
    waiting = np.array([len(before) for before in project.predecessors])
    start, earliest = np.full(len(project), -1), project.attributes["release"].astype(np.int64)
    order = []
    _begin(profile)
    for _ in range(len(project)):
        candidates = np.flatnonzero((waiting == 0) & (start < 0))
        _raise_to_fit(profile, durations, candidates, earliest)
        if scheme == "parallel":
            candidates = candidates[earliest[candidates] == earliest[candidates].min()]
        step = Step(*map(read_only, (candidates, earliest[candidates], start.copy())))
        j = int(candidates[choose(step)])
        start[j], following = earliest[j], project.successors[j]
        _reserve(profile, j, durations[j], start[j])
        waiting[following] -= 1
        earliest[following] = np.maximum(
            earliest[following], start[j] + durations[j] + project.gaps_after[j]
        )
        order.append(j)
    return order


@kernel
def _begin(profile: Profile) -> None:
    begin_pass(profile, 0)


@kernel
def _raise_to_fit(
    profile: Profile, durations: np.ndarray, activities: np.ndarray, earliest: np.ndarray
) -> None:
    for j in activities:
        earliest[j] = earliest_fit(profile, j, durations[j], earliest[j])


@kernel
def _reserve(profile: Profile, j: int, duration: int, start: int) -> None:
    reserve(profile, j, duration, start)
