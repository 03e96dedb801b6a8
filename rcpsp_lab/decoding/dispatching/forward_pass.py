"""The data of a dispatching pass, and its two steps: find the candidates, and start one of them.

A pass runs in one of two ways, which numba compiles separately:

- With a resource profile it *plans ahead*, as the schedule generation schemes do. It then handles
  any minimum time lags and time-varying capacity.
- With `profile=None` it is a discrete-event simulation. It knows only the capacity that is free
  now, and learns of a finish when that happens. This is faster, and it is all that a policy may
  know under uncertain durations. Under calendars an activity then keeps its resources through its
  pauses, since no other is known to be done with them in time.

An activity is *ready* when all its incoming links allow it to start. The *candidates* are the ready
activities among which the priority rule chooses.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.pauses import Pauses, after_lag, finish_of, resumption
from rcpsp_lab.decoding.jit import inline
from rcpsp_lab.decoding.modes import FROM_START, LAG, PREDECESSOR, SUCCESSOR
from rcpsp_lab.decoding.profiles.operations import Profile, begin_pass, clear, earliest_fit, reserve
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import LANES, at_most, trailing_zeros
from rcpsp_lab.support.errors import InputError

# The schemes, which differ in the ready activities that they make candidates.
SERIAL = 0  # all of them; this needs a profile
PARALLEL = 1  # those that can start by a clock, which never goes back
SOONEST = 2  # those that can start first; it differs from PARALLEL only under negative lags
IN_ORDER = 3  # the next activity of a list, once it fits; this is for passes without a profile

# The indices into `State.counts`: the number of started activities, the number of pending events,
# the position in `Plan.by_path` before which all activities have started, and the number of
# candidates whose dynamic features have been measured.
PLACED, EVENTS, PATH_CURSOR, MEASURED = range(4)

SEARCH_DEPTH = 16  # the ready activities that are looked at, for each place on a shortlist


def scheme_called(name: str) -> int:
    """Return the constant for the scheme that a user calls "serial" or "parallel"."""
    if name not in ("serial", "parallel"):
        raise InputError(f"the scheme must be 'serial' or 'parallel', not {name!r}")
    return SERIAL if name == "serial" else PARALLEL


@lru_cache(maxsize=4)
def path_lengths(project: Project) -> np.ndarray:
    """Return the longest path from each activity's start to the end, in the project's periods."""
    if not project.has_calendars:
        return project.tail + project.durations
    core, end = project.core, project.earliest_finish.max()
    latest_start = core.latest_times(np.full(len(core), end))[0, project.kept]
    return np.asarray(core.project_time(end) - core.project_time(latest_start))


class Plan(NamedTuple):
    """The data of a project that a pass knows in advance. All times are floats."""

    duration: np.ndarray  # each activity's planned duration
    release: np.ndarray  # each activity's release date
    waits: np.ndarray  # each activity's number of incoming links
    # The links that count from the start of j begin at index first[2j] of `successor` and `lag`,
    # and those that count from its finish at first[2j + 1].
    first: np.ndarray
    successor: np.ndarray  # by link
    lag: np.ndarray  # by link: the minimum time until the successor's start
    demand: np.ndarray  # resources × activities, padded to whole vectors
    largest_demand: np.ndarray  # by resource; `demand` has a type that is just wide enough for it
    capacity: np.ndarray  # each resource's highest capacity
    share: np.ndarray  # activities × resources: the demand divided by the capacity
    path: np.ndarray  # the longest path from each activity's start to the project's end
    by_path: np.ndarray  # the activities by descending `path`
    pauses: Pauses | None  # None without calendars
    shortlist: int = 0  # without a profile: the largest number of candidates, or 0 for no limit

    @classmethod
    def of(cls, project: Project, plans_ahead: bool) -> "Plan":
        """Lay out a single-mode project, for passes with or without a profile."""
        n = len(project)
        before, after = project.arcs.T
        duration = project.durations.astype(float)
        capacity = project.calendar.capacities.max(axis=0)
        lag_calendar = np.zeros(len(before), np.int64)
        if (calendars := project.core.calendars) is not None:
            if plans_ahead:  # the placement holds the links, and these only count them down
                node, lag = 2 * before, np.full(len(before), -np.inf)
            else:
                before, after, from_start, _, lag, lag_calendar = calendars.links_among(
                    project.kept
                ).T
                node = 2 * before + 1 - from_start
        elif plans_ahead:  # the finish is known at the start, so all links count from the start
            node, lag = 2 * before, project.gaps + duration[before]
        elif (links := project.links) is None:
            node, lag = 2 * before + 1, np.zeros(len(before))
        else:
            before, after, from_start, lag = links[:, [PREDECESSOR, SUCCESSOR, FROM_START, LAG]].T
            node = 2 * before + 1 - from_start
        order = node.argsort(kind="stable")
        path = path_lengths(project).astype(float)
        largest = project.demands.max(axis=0)
        amount_type = np.uint8 if largest.max(initial=0) <= np.iinfo(np.uint8).max else np.int32
        return cls(
            duration,
            project.attributes["release"].copy(),
            np.bincount(after, minlength=n),
            node[order].searchsorted(np.arange(2 * n + 1)),
            after[order],
            lag[order].astype(float),
            np.ascontiguousarray(np.pad(project.demands, ((0, LANES), (0, 0))).T, amount_type),
            largest.astype(np.int64),
            capacity.astype(np.int64),
            np.ascontiguousarray(project.demands / np.maximum(capacity, 1)),
            path,
            (-path).argsort(kind="stable"),
            Pauses.of(project, lag_calendar[order]),
        )


class State(NamedTuple):
    """The mutable state of a pass. Arrays are indexed by activity unless stated otherwise."""

    counts: np.ndarray  # indexed by PLACED, EVENTS, PATH_CURSOR and MEASURED
    clock: np.ndarray  # one element: the current time
    waiting: np.ndarray  # the number of incoming links whose time is not known yet
    allowed: np.ndarray  # the earliest start that the release date and the known links allow
    earliest: np.ndarray  # with a profile: the earliest feasible start, or a lower bound on it
    start: np.ndarray  # the start time, or -1 before it starts
    ready: np.ndarray  # a bit set of the ready activities that have not started
    candidates: np.ndarray  # the first elements hold the candidates, in ascending order
    # Without a profile: the pending events, sorted so that the next one is last. Event j is the
    # finish of activity j, and at event n + j it becomes ready.
    event: np.ndarray
    event_time: np.ndarray  # the time of each pending event
    free: np.ndarray  # without a profile: each resource's unused capacity now
    work_left: np.ndarray  # by resource: Σ duration × share over the unstarted activities

    @classmethod
    def of(cls, plan: Plan) -> "State":
        n, resources = plan.share.shape
        waiting, candidates, event = np.zeros((3, n), np.int64)
        allowed, earliest, start, event_time = np.zeros((4, n))
        ready = np.zeros(-(-n // LANES), np.uint64)
        counts, clock = np.zeros(4, np.int64), np.zeros(1)
        return cls(
            counts=counts,
            clock=clock,
            waiting=waiting,
            allowed=allowed,
            earliest=earliest,
            start=start,
            ready=ready,
            candidates=candidates,
            event=event,
            event_time=event_time,
            free=plan.capacity.copy(),
            work_left=np.zeros(resources),
        )


@inline
def begin(plan: Plan, profile: Profile | None, state: State) -> None:
    """Reset the state and the profile for a new pass."""
    if profile is not None:  # undo the last pass's reservations, even if it was not completed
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
    plan: Plan, profile: Profile | None, state: State, scheme: int, wanted: int, needs_starts: bool
) -> int:
    """Write the next candidates into `state.candidates`, and return their number.

    The clock advances until there is at least one. Under IN_ORDER only the `wanted` activity can be
    a candidate. Under SERIAL the `earliest` starts are updated only if the caller `needs_starts`.
    """
    if profile is not None:
        return _planned_candidates(plan, profile, state, scheme, needs_starts)
    while True:
        while state.counts[EVENTS] > 0 and _next_time(state) <= state.clock[0]:
            _take_event(plan, profile, state)
        if plan.shortlist:
            size = _shortlisted_candidates(plan, state)
        else:
            size = _fitting_candidates(plan, state, wanted if scheme == IN_ORDER else -1)
        working = _put_off_pausing(plan.pauses, state, size)
        if working:
            return working
        if not size:
            state.clock[0] = _next_time(state)


@inline
def _put_off_pausing(pauses: Pauses | None, state: State, size: int) -> int:
    """Make the candidates that do not work now wait until they do. Return how many are left."""
    if pauses is None:
        return size
    working = 0
    for j in state.candidates[:size]:
        time = resumption(pauses, j, state.clock[0])
        if time > state.clock[0]:
            state.ready[j // LANES] ^= np.uint64(1) << np.uint64(j % LANES)
            _add_event(state, len(state.start) + j, time)
        else:
            state.candidates[working] = j
            working += 1
    return working


@inline
def _next_time(state: State) -> float:
    return state.event_time[state.counts[EVENTS] - 1]


@inline
def _take_event(plan: Plan, profile: Profile | None, state: State) -> None:
    """Pop the next event, and either make its activity ready or release its resources and links."""
    state.counts[EVENTS] -= 1
    j = state.event[state.counts[EVENTS]]
    if j >= len(plan.duration):
        _make_ready(state, j - len(plan.duration))
    else:
        for k in range(len(state.free)):
            state.free[k] += plan.demand[k, j]
        _follow_links(plan, profile, state, 2 * j + 1, state.clock[0])


@inline
def _ready_and_fitting(plan: Plan, state: State, word: int) -> np.uint64:
    """Return one word of the bit set of ready activities, without those that do not fit now."""
    fitting, row = state.ready[word], plan.demand.shape[1]
    for k in range(len(state.free)):
        free = min(state.free[k], plan.largest_demand[k])
        fitting &= at_most(plan.demand, k * row + word * LANES, free)
    return fitting


@inline
def _fitting_candidates(plan: Plan, state: State, only: int) -> int:
    """Collect the ready activities that fit now, and return their number.

    Unless `only` is -1, it is the only activity that may be collected.
    """
    size = 0
    words = range(len(state.ready)) if only < 0 else range(only // LANES, only // LANES + 1)
    for word in words:
        if not state.ready[word]:
            continue
        fitting = _ready_and_fitting(plan, state, word)
        while fitting:
            j = word * LANES + trailing_zeros(fitting)
            state.candidates[np.uint64(size)] = j
            size += (only < 0) | (j == only)  # without a branch: a rejected j is overwritten
            fitting &= fitting - np.uint64(1)  # clear the lowest set bit
    return size


@inline
def _shortlisted_candidates(plan: Plan, state: State) -> int:
    """Collect the first few ready activities that fit now, and return their number.

    The search ends early, so that its time does not grow with the number of ready activities.
    """
    size, unseen = 0, SEARCH_DEPTH * plan.shortlist
    for word in range(len(state.ready)):
        ready = state.ready[word]
        if not ready:
            continue
        fitting = _ready_and_fitting(plan, state, word)
        while ready:
            bit = trailing_zeros(ready)
            state.candidates[np.uint64(size)] = word * LANES + bit
            size += bool(fitting >> np.uint64(bit) & np.uint64(1))
            unseen -= 1
            if size == plan.shortlist or not unseen:
                return size
            ready &= ready - np.uint64(1)  # clear the lowest set bit
    return size


@inline
def _planned_candidates(
    plan: Plan, profile: Profile, state: State, scheme: int, needs_starts: bool
) -> int:
    """Collect the candidates of a pass with a profile, and return their number."""
    size, soonest = 0, np.inf
    for word in range(len(state.ready)):
        bits = state.ready[word]
        while bits:
            state.candidates[size] = j = word * LANES + trailing_zeros(bits)
            size += 1
            bits &= bits - np.uint64(1)  # clear the lowest set bit
            if needs_starts or scheme != SERIAL:
                soonest = min(soonest, _update_earliest(plan, profile, state, j))
    if scheme == SERIAL:
        return size
    state.clock[0] = max(state.clock[0], soonest) if scheme == PARALLEL else soonest
    count = 0
    for j in state.candidates[:size]:
        state.candidates[count] = j
        count += state.earliest[j] <= state.clock[0]
    return count


@inline
def _update_earliest(plan: Plan, profile: Profile, state: State, j: int) -> float:
    """Raise the bound `earliest[j]` to the earliest resource-feasible start, and return it."""
    duration, time = np.int64(plan.duration[j]), np.int64(state.earliest[j])
    state.earliest[j] = earliest_fit(profile, j, duration, time)
    return state.earliest[j]


@inline
def start_activity(
    plan: Plan, profile: Profile | None, state: State, j: int, duration: float
) -> None:
    """Start the candidate j. `duration` is its realised duration, which no decision reads."""
    if profile is None:
        time = state.clock[0]
        for k in range(len(state.free)):
            state.free[k] -= plan.demand[k, j]
        _add_event(state, j, finish_of(plan.pauses, j, time, duration))
    else:
        time = _update_earliest(plan, profile, state, j)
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
    """Tell the successors that an activity has started (node 2j) or finished (node 2j + 1)."""
    for link in range(plan.first[node], plan.first[node + 1]):
        j = plan.successor[link]
        state.allowed[j] = max(state.allowed[j], after_lag(plan.pauses, link, time, plan.lag[link]))
        state.waiting[j] -= 1
        if not state.waiting[j]:
            _allow(profile, state, j)


@inline
def _allow(profile: Profile | None, state: State, j: int) -> None:
    """Make j ready now that all its links are known, or add an event if a lag makes it wait."""
    state.earliest[j] = state.allowed[j]
    if profile is None and state.allowed[j] > state.clock[0]:
        _add_event(state, len(state.start) + j, state.allowed[j])
    else:
        _make_ready(state, j)


@inline
def _make_ready(state: State, j: int) -> None:
    state.ready[j // LANES] |= np.uint64(1) << np.uint64(j % LANES)


@inline
def _add_event(state: State, event: int, time: float) -> None:
    """Insert an event, keeping the pending events sorted by descending time."""
    slot = state.counts[EVENTS]
    state.counts[EVENTS] += 1
    while slot and state.event_time[slot - 1] < time:
        state.event[slot] = state.event[slot - 1]
        state.event_time[slot] = state.event_time[slot - 1]
        slot -= 1
    state.event[slot], state.event_time[slot] = event, time
