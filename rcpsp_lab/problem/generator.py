"""Seeded random instances, after the parameters of ProGen (Kolisch, Sprecher and Drexl 1995)."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from rcpsp_lab.problem.activity import LINK_TYPES, Activity, Link, Mode
from rcpsp_lab.problem.bounds import capacity_range, lower_bound
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import MAX_MODES, MAX_NUMBER, check_size
from rcpsp_lab.support.errors import InputError

END_ACTIVITIES = 3  # the number of start activities, and of finish activities
MAX_DEGREE = 3  # the most predecessors, and the most successors, of one activity
MAX_AMOUNT = 10  # durations and demands run from 1 to this
TOLERANCE = 0.1  # by which the network complexity may miss its target
ATTEMPTS = 20  # networks that are drawn before the target is given up
TRIES_PER_NODE = 100  # random arcs that are tried to give a node a predecessor, or a successor
EXTRA_TRIES_PER_NODE = 200  # random arcs that are then tried to reach the network complexity
LAG_RANGE = (-3, 5)
MAX_SHORTAGE = 5  # periods


def generate(
    activities: int = 30,
    resources: int = 4,
    network_complexity: float = 1.8,
    resource_factor: float = 0.5,
    resource_strength: float = 0.3,
    seed: int = 1,
    name: str = "generated",
    *,
    lag_share: float = 0.0,
    shortages: int = 0,
    modes: int = 1,
    budgets: int = 0,
    budget_strength: float = 0.5,
) -> Instance:
    """Make a random project, between a dummy source and a dummy sink.

    Args:
        activities: The number of activities, at least 6.
        resources: The number of renewable resources.
        network_complexity: The number of non-redundant arcs per node, dummies included.
        resource_factor: The share of the resources that an activity uses.
        resource_strength: From 0 for the tightest feasible capacities to 1 for non-binding ones.
        seed: The same seed gives the same project.
        name: The name of the instance.
        lag_share: The share of the links that get a random type and lag.
        shortages: How often one resource has a lower capacity for a few periods.
        modes: The number of modes of each activity. Longer modes have lower demands.
        budgets: The number of non-renewable resources.
        budget_strength: The amount of each non-renewable resource, from 0 for the minimum that
            any choice of modes uses to 1 for the maximum.

    Returns:
        The instance, with the ids "1", "2" and so on.

    Raises:
        InputError: If a value is out of range, or the network complexity out of reach.
    """
    check_size(activities + 2, resources)
    if activities < 2 * END_ACTIVITIES or resources < 1:
        raise InputError(
            f"the generator needs at least {2 * END_ACTIVITIES} activities and one resource"
        )
    if not (1 / resources <= resource_factor <= 1 and 0 <= resource_strength <= 1):
        raise InputError(
            f"the resource factor must be from {1 / resources:.3g} to 1, "
            "and the resource strength from 0 to 1"
        )
    if not (0 <= lag_share <= 1 and shortages >= 0):
        raise InputError("the lag share must be from 0 to 1, and the shortages from 0 up")
    if not (1 <= modes <= MAX_MODES and budgets >= 0 and 0 <= budget_strength <= 1):
        raise InputError(
            f"the modes must be from 1 to {MAX_MODES}, the budgets from 0 up, "
            "and the budget strength from 0 to 1"
        )
    check_size(resources=resources + budgets, changes=2 * shortages)
    random = Random(seed)
    predecessors = _precedence(activities, network_complexity, random)
    names = [f"R{k + 1}" for k in range(resources)]
    uses = {(j, random.choice(names)) for j in range(1, activities + 1)}
    spare = [(j, k) for j in range(1, activities + 1) for k in names if (j, k) not in uses]
    uses.update(random.sample(spare, round(resource_factor * activities * resources) - activities))
    rows = [
        Activity(
            id=str(j + 1),
            duration=random.randint(1, MAX_AMOUNT) if 0 < j <= activities else 0,
            demands={k: random.randint(1, MAX_AMOUNT) for k in names if (j, k) in uses},
            predecessors=[str(i + 1) for i in before],
        )
        for j, before in enumerate(predecessors)
    ]
    if lag_share:
        rows[1:-1] = [_with_lags(row, lag_share, random) for row in rows[1:-1]]
    totals = {}
    if modes > 1 or budgets:
        consumed = [f"N{k + 1}" for k in range(budgets)]
        rows[1:-1] = [_with_modes(row, modes, consumed, random) for row in rows[1:-1]]
        totals = {k: _budget(rows[1:-1], k, budget_strength) for k in consumed}
    unlimited = Instance(
        rows, dict.fromkeys(names, MAX_NUMBER), budgets=dict.fromkeys(totals, MAX_NUMBER)
    )
    minimum, peak = capacity_range(unlimited)
    levels = minimum + (resource_strength * (peak - minimum)).round().astype(int)
    capacities = dict(zip(names, levels.tolist(), strict=True))
    changes = None
    if shortages:
        length = lower_bound(Instance(rows, capacities, budgets=dict.fromkeys(totals, MAX_NUMBER)))
        changes = _shortages(capacities, length, shortages, random)
    return Instance(rows, capacities, name, capacities_from=changes, budgets=totals)


def _with_modes(activity: Activity, count: int, consumed: list[str], random: Random) -> Activity:
    """Give the activity `count` random modes, which also use the `consumed` resources."""

    def drawn() -> list[int]:
        return sorted(random.randint(1, MAX_AMOUNT) for _ in range(count))

    durations = drawn()
    demands = {k: drawn()[::-1] for k in (*activity.demands, *consumed)}
    modes = [
        Mode(d, {k: amounts[m] for k, amounts in demands.items()}) for m, d in enumerate(durations)
    ]
    return replace(activity, duration=0, demands={}, modes=modes)


def _budget(activities: list[Activity], resource: str, strength: float) -> int:
    """Return a non-renewable budget at `strength` between the minimum and the maximum use."""
    costs = [
        [mode.demands[resource] for mode in activity.numbered_modes.values()]
        for activity in activities
    ]
    minimum = sum(map(min, costs))
    maximum = sum(map(max, costs))
    return minimum + round(strength * (maximum - minimum))


def _with_lags(activity: Activity, share: float, random: Random) -> Activity:
    """Give each link to the activity a random type and time lag, with the probability `share`."""
    links = [
        Link(str(id_), random.choice(LINK_TYPES), random.randint(*LAG_RANGE))
        if id_ != "1" and random.random() < share  # "1" is the source
        else id_
        for id_ in activity.predecessors
    ]
    return replace(activity, predecessors=links)


def _shortages(
    capacities: dict[str, int], length: int, count: int, random: Random
) -> dict[int, dict[str, int]]:
    """Return capacity changes with one shortage in each of `count` equal spans of time.

    The spans cover a project that is about `length` periods long.
    """
    span = max(2, length // count)
    changes = dict[int, dict[str, int]]()
    for span_start in range(0, count * span, span):
        resource = random.choice(list(capacities))
        periods = random.randint(1, min(MAX_SHORTAGE, span - 1))
        begin = span_start + random.randint(1, span - periods)
        changes[begin] = {resource: random.randrange(max(1, capacities[resource]))}
        changes[begin + periods] = {resource: capacities[resource]}
    return changes


def _members(bits: int) -> Iterator[int]:
    """Yield the positions of the bits that are set."""
    while bits:
        # `bits & -bits` is the lowest set bit, which the next line clears.
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


class _Graph:
    """A precedence graph without redundant arcs. A set of nodes is the bits of an integer."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.successors = [0] * size
        self.predecessors = [0] * size
        self.ancestors = [1 << j for j in range(size)]  # each includes the node itself
        self.descendants = list(self.ancestors)
        self.arcs = 2 * size  # at first every node hangs between the source and the sink

    def link(self, i: int, j: int) -> bool:
        """Add the arc, unless it is redundant, makes another redundant or passes a degree limit."""
        leaves_finish_activity = i >= self.size - END_ACTIVITIES
        enters_start_activity = j < END_ACTIVITIES
        if i >= j or leaves_finish_activity or enters_start_activity:
            return False
        if self.descendants[i] >> j & 1:  # A path from i to j exists already.
            return False
        if max(self.successors[i].bit_count(), self.predecessors[j].bit_count()) >= MAX_DEGREE:
            return False
        above, below = self.ancestors[i], self.descendants[j]
        if any(self.successors[a] & below for a in _members(above)):
            return False
        # The arc replaces any arc from i to the sink, and any from the source to j.
        self.arcs += 1 - (not self.successors[i]) - (not self.predecessors[j])
        self.successors[i] |= 1 << j
        self.predecessors[j] |= 1 << i
        for a in _members(above):
            self.descendants[a] |= below
        for b in _members(below):
            self.ancestors[b] |= above
        return True


def _graph(size: int, arcs: float, random: Random) -> _Graph:
    """Give each inner node a predecessor and a successor, then add random arcs up to `arcs`."""
    graph = _Graph(size)
    tries = range(TRIES_PER_NODE)
    # `any` stops trying at the first arc that is added.
    for j in range(END_ACTIVITIES, size):
        any(graph.link(random.randrange(j), j) for _ in tries)
    for i in range(size - END_ACTIVITIES):
        if not graph.successors[i]:
            any(graph.link(i, random.randrange(i + 1, size)) for _ in tries)
    for _ in range(EXTRA_TRIES_PER_NODE * size):
        if graph.arcs >= arcs:
            break
        graph.link(random.randrange(size), random.randrange(size))
    return graph


def _precedence(size: int, complexity: float, random: Random) -> list[list[int]]:
    """Draw a network of this complexity, and return each node's predecessors, dummies included."""
    if not 1 <= complexity <= MAX_DEGREE:
        raise InputError(f"the network complexity must be from 1 to {MAX_DEGREE}")
    for _ in range(ATTEMPTS):
        graph = _graph(size, complexity * (size + 2), random)
        reached = graph.arcs / (size + 2)
        if abs(reached - complexity) <= TOLERANCE:
            inner = [[i + 1 for i in _members(bits)] or [0] for bits in graph.predecessors]
            return [[], *inner, [j + 1 for j in range(size) if not graph.successors[j]]]
    raise InputError(
        f"a network complexity of {complexity} is out of reach with {size} activities; "
        f"try {reached:.1f}"
    )
