"""Choices within the parallel scheme, for static rules and the worst-case slack."""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.network import ACTIVITY, NEAR, SLOTS, Network, further, node_of
from rcpsp_lab.methods.sampling import by_regret, count_off


class _Pass(NamedTuple):
    """Working arrays. `ready`, `candidates` and `running` are filled from the front."""

    waiting: np.ndarray  # each activity's predecessors that have not finished
    ready: np.ndarray  # activities that wait for none
    candidates: np.ndarray  # those of them that fit now
    running: np.ndarray  # by descending finish
    finish: np.ndarray
    free: np.ndarray  # by resource
    urgency: np.ndarray  # at this step


@kernel
def parallel_lists(
    stream: np.ndarray,
    network: Network,
    resources: tuple[np.ndarray, np.ndarray],
    urgency: np.ndarray,
    worst_case: bool,
    at_random: bool,
    count: int,
) -> np.ndarray:
    """For so many passes, the activities in the order in which they were chosen.

    Each step takes the most urgent candidate, or draws one by regret if `at_random`.
    `resources` are the demands and the capacities.
    """
    (demands, capacities), n = resources, len(network.duration)
    lists = np.empty((count, n), ACTIVITY)
    state = _Pass(
        np.empty(n + 1, np.int32),
        np.empty(n + 1, ACTIVITY),
        np.empty(n, ACTIVITY),
        np.empty(n, ACTIVITY),
        np.empty(n, np.int64),
        capacities.copy(),
        urgency.copy(),
    )
    for order in lists:
        for k in range(len(capacities)):
            state.free[k] = capacities[k]
        state.waiting[n] = -1  # the network's padding never becomes ready
        clock, ready, running, placed = 0, 0, 0, 0
        for j in range(n):
            state.waiting[j] = network.degree[0, j] + 1
            ready = count_off(j, state.waiting, state.ready, ready)
        while placed < n:
            while running and state.finish[state.running[running - 1]] <= clock:
                running -= 1
                ready = _finish(network, demands, state.running[running], ready, state)
            size = _find_candidates(demands, ready, state)
            if not size:
                clock = state.finish[state.running[running - 1]]
                continue
            if worst_case:
                for j in state.candidates[:size]:
                    delay = _worst_delay(network, demands, j, size, running, clock, state)
                    state.urgency[j] = urgency[j] + delay
            if at_random:
                choice = by_regret(stream, state.urgency, state.candidates, size)
            else:
                choice = _most_urgent(size, state)
            order[placed] = state.candidates[choice]
            _start(network, demands, order[placed], ready, running, clock, state)
            ready, running, placed = ready - 1, running + 1, placed + 1
    return lists


@inline
def _finish(network: Network, demands: np.ndarray, j: int, ready: int, state: _Pass) -> int:
    """Give back its resources and count it off for its successors. Gives how many are ready."""
    for k in range(len(state.free)):
        state.free[k] += demands[j, k]
    node = node_of(j, 1)
    for slot in range(NEAR):
        ready = count_off(network.near[SLOTS * node + slot], state.waiting, state.ready, ready)
    for edge in further(network, node):
        ready = count_off(network.far[edge], state.waiting, state.ready, ready)
    return ready


@inline
def _find_candidates(demands: np.ndarray, ready: int, state: _Pass) -> int:
    size = 0
    for j in state.ready[:ready]:
        fits = True
        for k in range(len(state.free)):
            fits &= demands[j, k] <= state.free[k]
        state.candidates[size] = j
        size += fits
    return size


@inline
def _worst_delay(
    network: Network, demands: np.ndarray, j: int, size: int, running: int, clock: int, state: _Pass
) -> int:
    """The longest that j would have to wait if any one other candidate started now."""
    worst = 0
    for other in state.candidates[:size]:
        if other == j or network.duration[other] <= worst:
            continue
        # It waits until the other finishes, or until running activities have made room for both.
        for k in range(len(state.free)):
            lacking, index = demands[j, k] + demands[other, k] - state.free[k], running
            if lacking <= 0:
                continue
            while index and lacking > 0:
                index -= 1
                lacking -= demands[state.running[index], k]
            wait = int(network.duration[other])
            if lacking <= 0:
                wait = min(wait, state.finish[state.running[index]] - clock)
            worst = max(worst, wait)
    return worst


@inline
def _most_urgent(size: int, state: _Pass) -> int:
    """Its place among the candidates. Of equals, the lower number wins."""
    best = 0
    for index in range(1, size):
        j, leader = state.candidates[index], state.candidates[best]
        if (state.urgency[j], leader) > (state.urgency[leader], j):
            best = index
    return best


@inline
def _start(
    network: Network,
    demands: np.ndarray,
    j: int,
    ready: int,
    running: int,
    clock: int,
    state: _Pass,
) -> None:
    """Move j from the ready to the running."""
    for index in range(ready):
        if state.ready[index] == j:
            state.ready[index] = state.ready[ready - 1]
    for k in range(len(state.free)):
        state.free[k] -= demands[j, k]
    state.finish[j] = clock + network.duration[j]
    while running and state.finish[state.running[running - 1]] < state.finish[j]:
        state.running[running] = state.running[running - 1]
        running -= 1
    state.running[running] = j
