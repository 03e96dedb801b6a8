"""A pass that goes forward in time, and its two steps: find the candidates, and start one.

With a profile it plans ahead, as the schemes do, and so takes any lags and changing capacity.
Without one it knows only what is free now, and learns of a finish when that comes. This is
quicker, and is all that may be known if durations are uncertain.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, earliest_fit, reserve
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import LANES, at_most, trailing_zeros
from rcpsp_lab.support.errors import InputError

# Which of the activities whose predecessors allow it are candidates.
SERIAL = 0  # all. This needs a profile
PARALLEL = 1  # those that can start by a clock, which never goes back
SOONEST = 2  # those that can start first. Only negative lags set this apart from PARALLEL
IN_ORDER = 3  # the next of a list, once it fits. This is for passes without a profile

PLACED, EVENTS, LONGEST = range(3)  # the elements of `State.counts`


def scheme_called(name: str) -> int:
    if name not in ("serial", "parallel"):
        raise InputError(f"the scheme must be 'serial' or 'parallel', not {name!r}")
    return SERIAL if name == "serial" else PARALLEL


class Plan(NamedTuple):
    """What a pass knows of a project beforehand. All times are floats."""

    duration: np.ndarray  # as planned
    release: np.ndarray
    waits: np.ndarray  # the number of links that lead to each activity
    # Links from the start of j begin at first[2 j], and those from its finish at first[2 j + 1].
    first: np.ndarray
    successor: np.ndarray
    lag: np.ndarray
    demand: np.ndarray  # resources × activities, padded to whole vectors
    capacity: np.ndarray
    share: np.ndarray  # activities × resources: demand over capacity
    path: np.ndarray  # from each activity's start to the end
    by_path: np.ndarray  # the activities, with the longest of those first

    @classmethod
    def of(cls, project: Project, plans_ahead: bool) -> "Plan":
        n, (before, after) = len(project), project.arcs.T
        duration = project.durations.astype(float)
        capacity = project.calendar.capacities.max(axis=0)
        if plans_ahead:  # a finish is known from the start
            node, lag = 2 * before, project.gaps + duration[before]
        elif (links := project.links) is None:
            node, lag = 2 * before + 1, np.zeros(len(before))
        else:
            before, after, from_start, lag = links[:, [0, 1, 4, 6]].T
            node = 2 * before + 1 - from_start
        order, path = node.argsort(kind="stable"), project.tail + duration
        amount = np.uint8 if capacity.max(initial=0) < 2**8 else np.int32
        return cls(
            duration,
            project.attributes["release"].copy(),
            np.bincount(after, minlength=n),
            node[order].searchsorted(np.arange(2 * n + 1)),
            after[order],
            lag[order].astype(float),
            np.ascontiguousarray(np.pad(project.demands, ((0, LANES), (0, 0))).T, amount),
            capacity.astype(amount),
            np.ascontiguousarray(project.demands / np.maximum(capacity, 1)),
            path,
            (-path).argsort(kind="stable"),
        )


class State(NamedTuple):
    counts: np.ndarray
    clock: np.ndarray  # one element
    waiting: np.ndarray  # each activity's links that do not allow it yet
    allowed: np.ndarray  # the start that its other links allow
    earliest: np.ndarray  # with a profile: the start that it would get, or a lower bound on that
    start: np.ndarray  # or -1
    ready: np.ndarray  # a bit for each activity that waits for no link
    candidates: np.ndarray  # in ascending order
    # Without a profile, what is to come, the next one last: j finishes, or n + j becomes ready.
    event: np.ndarray
    event_time: np.ndarray
    free: np.ndarray
    work_left: np.ndarray  # by resource: Σ duration × share over those that have not started

    @classmethod
    def of(cls, plan: Plan) -> "State":
        n, resources = plan.share.shape
        waiting, candidates, event = np.zeros((3, n), np.int64)
        allowed, earliest, start, event_time = np.zeros((4, n))
        ready = np.zeros(-(-n // LANES), np.uint64)
        counts, clock = np.zeros(3, np.int64), np.zeros(1)
        by_activity = waiting, allowed, earliest, start, ready, candidates
        by_resource = plan.capacity.copy(), np.zeros(resources)
        return cls(counts, clock, *by_activity, event, event_time, *by_resource)


@inline
def begin(plan: Plan, profile: Profile | None, state: State) -> None:
    if profile is not None:  # give back what the last pass took, even if it was broken off
        last = 0.0
        for j in range(len(plan.duration)):
            last = max(last, state.start[j] + plan.duration[j])
        clear(profile, np.int64(last))
        begin_pass(profile, 0)
    state.counts[:], state.clock[0], state.ready[:], state.work_left[:] = 0, 0, 0, 0
    for k in range(len(plan.capacity)):
        state.free[k] = plan.capacity[k]
        for j in range(len(plan.duration)):
            state.work_left[k] += plan.duration[j] * plan.share[j, k]
    for j in range(len(plan.duration)):
        state.waiting[j], state.allowed[j], state.start[j] = plan.waits[j], plan.release[j], -1
        if not plan.waits[j]:
            _allow(profile, state, j)


@inline
def find_candidates(
    plan: Plan, profile: Profile | None, state: State, scheme: int, wanted: int, are_timed: bool
) -> int:
    """Gives their number. Under IN_ORDER only the `wanted` activity can be one.

    Under SERIAL their `earliest` starts are brought up to date only if they `are_timed`.
    """
    if profile is not None:
        return _planned_candidates(plan, profile, state, scheme, are_timed)
    while True:
        while state.counts[EVENTS] > 0 and _next_time(state) <= state.clock[0]:
            _take_event(plan, profile, state)
        size = _fitting(plan, state, wanted if scheme == IN_ORDER else -1)
        if size:
            return size
        state.clock[0] = _next_time(state)


@inline
def _next_time(state: State) -> float:
    return state.event_time[state.counts[EVENTS] - 1]


@inline
def _take_event(plan: Plan, profile: Profile | None, state: State) -> None:
    state.counts[EVENTS] -= 1
    j = state.event[state.counts[EVENTS]]
    if j >= len(plan.duration):
        _make_ready(state, j - len(plan.duration))
    else:
        for k in range(len(state.free)):
            state.free[k] += plan.demand[k, j]
        _follow_links(plan, profile, state, 2 * j + 1, state.clock[0])


@inline
def _fitting(plan: Plan, state: State, only: int) -> int:
    """Make candidates of the ready activities that fit now, or of `only` one unless that is -1."""
    size, row = 0, plan.demand.shape[1]
    for word in range(len(state.ready)):
        fitting = state.ready[word]
        for k in range(len(state.free)):
            fitting &= at_most(plan.demand, k * row + word * LANES, state.free[k])
        while fitting:
            j = word * LANES + trailing_zeros(fitting)
            state.candidates[size] = j
            size += (only < 0) | (j == only)
            fitting &= fitting - np.uint64(1)
    return size


@inline
def _planned_candidates(
    plan: Plan, profile: Profile, state: State, scheme: int, are_timed: bool
) -> int:
    size, least = 0, np.inf
    for word in range(len(state.ready)):
        bits = state.ready[word]
        while bits:
            state.candidates[size] = j = word * LANES + trailing_zeros(bits)
            size, bits = size + 1, bits & (bits - np.uint64(1))
            if are_timed or scheme != SERIAL:
                least = min(least, _fit(plan, profile, state, j))
    if scheme == SERIAL:
        return size
    state.clock[0] = max(state.clock[0], least) if scheme == PARALLEL else least
    kept = 0
    for j in state.candidates[:size]:
        state.candidates[kept] = j
        kept += state.earliest[j] <= state.clock[0]
    return kept


@inline
def _fit(plan: Plan, profile: Profile, state: State, j: int) -> float:
    duration, time = np.int64(plan.duration[j]), np.int64(state.earliest[j])
    state.earliest[j] = earliest_fit(profile, j, duration, time)
    return state.earliest[j]


@inline
def start_activity(
    plan: Plan, profile: Profile | None, state: State, j: int, duration: float
) -> None:
    """With its true duration, which no choice reads."""
    if profile is None:
        time = state.clock[0]
        for k in range(len(state.free)):
            state.free[k] -= plan.demand[k, j]
        _await(state, j, time + duration)
    else:
        time = _fit(plan, profile, state, j)
        reserve(profile, j, np.int64(duration), np.int64(time))
    state.start[j] = time
    state.ready[j // LANES] ^= np.uint64(1) << np.uint64(j % LANES)
    state.counts[PLACED] += 1
    for k in range(len(state.work_left)):
        state.work_left[k] -= plan.duration[j] * plan.share[j, k]
    _follow_links(plan, profile, state, 2 * j, time)


@inline
def _follow_links(
    plan: Plan, profile: Profile | None, state: State, node: int, time: float
) -> None:
    for link in range(plan.first[node], plan.first[node + 1]):
        j = plan.successor[link]
        state.allowed[j] = max(state.allowed[j], time + plan.lag[link])
        state.waiting[j] -= 1
        if not state.waiting[j]:
            _allow(profile, state, j)


@inline
def _allow(profile: Profile | None, state: State, j: int) -> None:
    state.earliest[j] = state.allowed[j]
    if profile is None and state.allowed[j] > state.clock[0]:
        _await(state, len(state.start) + j, state.allowed[j])
    else:
        _make_ready(state, j)


@inline
def _make_ready(state: State, j: int) -> None:
    state.ready[j // LANES] |= np.uint64(1) << np.uint64(j % LANES)


@inline
def _await(state: State, event: int, time: float) -> None:
    slot = state.counts[EVENTS]
    state.counts[EVENTS] += 1
    while slot and state.event_time[slot - 1] < time:
        state.event[slot] = state.event[slot - 1]
        state.event_time[slot] = state.event_time[slot - 1]
        slot -= 1
    state.event[slot], state.event_time[slot] = event, time
