"""A schedule and its feasibility check, which shares no code with the decoders."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

import numpy as np

from rcpsp_lab.problem.calendar_check import calendar_faults
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.milestones import in_the_morning, missed_deadlines
from rcpsp_lab.problem.progress import Progress, actual_dates, actual_moments
from rcpsp_lab.problem.remaining import as_recorded
from rcpsp_lab.support.calendars import WorkingTime

TIME_LIMIT = 2**62  # Below this, a start plus a duration or a lag fits in 64 bits.
MAX_NAMED_ACTIVITIES = 10  # in the message about one overload
T = TypeVar("T")


@dataclass(frozen=True)
class Schedule:
    """Start times for an instance, from any source. `check` says whether they are feasible.

    Under calendars, its times count in clock time, with weekends and nights. The `makespan` still
    counts in the project's working time.

    Attributes:
        instance: The project.
        start: Each activity's start, by id.
        mode: The number of each activity's mode, by id. It is empty if there are no modes.
    """

    instance: Instance
    start: Mapping[str, int]
    mode: Mapping[str, int] = field(default_factory=dict, repr=False)

    @property
    def finish(self) -> dict[str, int]:
        """Each activity's finish time, by id."""
        if self.instance.progress is not None:
            return {id_: time for id_, time in self._recorded.finish.items() if id_ in self.start}
        instance = self.fixed.instance
        lengths = instance.durations
        if instance.calendars is not None:
            start = self._whole_starts()
            lengths = instance.finishes(start) - start
        durations = zip(instance.ids, lengths.tolist(), strict=True)
        return {id_: self.start[id_] + d for id_, d in durations if id_ in self.start}

    @property
    def intervals(self) -> dict[str, list[tuple[int, int]]]:
        """The begin and the end of each run of an activity's work, by id. A milestone has none."""
        instance = self.fixed.instance
        if instance.calendars is None:
            start = self.start
            return {
                id_: [(start[id_], finish)] if finish > start[id_] else []
                for id_, finish in self.finish.items()
            }
        runs = instance.calendars.intervals(self._whole_starts(), instance.durations)
        return {
            id_: list(map(tuple, rows.tolist()))
            for id_, rows in zip(instance.ids, runs, strict=True)
            if id_ in self.start
        }

    def _whole_starts(self) -> Integers:
        """Return the start times as an array, with 0 for one that is missing or out of range."""
        times = (self.start.get(id_, 0) for id_ in self.instance.ids)
        return np.array([time if abs(time) < TIME_LIMIT else 0 for time in times], np.int64)

    @property
    def end(self) -> int:
        """The last finish time."""
        return max([0, *self.finish.values()])

    @property
    def states(self) -> dict[str, str]:
        """`finished` or `running` for each activity that has started, by id."""
        if (actuals := self.instance.progress) is None:
            return {}
        return {
            self.instance.ids[j]: "finished" if actuals.is_finished[j] else "running"
            for j in np.flatnonzero(actuals.is_started)
        }

    @property
    def makespan(self) -> int:
        """The periods of the project's working time until the `end`. Without calendars, the end."""
        return self.in_project_time({"": self.end})[""]

    def in_project_time(self, times: Mapping[str, int]) -> dict[str, int]:
        """Convert times by id, such as `start`, to the project's working time, as files show them.

        Args:
            times: Times of this schedule.

        Returns:
            The project's working periods up to each. Without calendars, these are the same times.
        """
        if self.instance.calendars is None:
            return dict(times)
        clipped = [min(max(time, -TIME_LIMIT), TIME_LIMIT) for time in times.values()]
        counts = self.instance.project_time(np.array(clipped, np.int64))
        return dict(zip(times, counts.tolist(), strict=True))

    @property
    def moments(self) -> dict[str, tuple[datetime, datetime]]:
        """When each activity's work begins and ends, by id. It is empty without a start date."""
        return self._dated(WorkingTime.moment) | self._actual(actual_moments)

    @property
    def dates(self) -> dict[str, tuple[str, str]]:
        """The first and the last day of each activity's work in ISO form, by id.

        They include the time of day if periods are shorter than days. The mapping is empty if the
        project has no start date.
        """
        return self._dated(WorkingTime.text) | self._actual(actual_dates)

    def _actual(self, form: Callable[[Progress, int, int, WorkingTime], T]) -> dict[str, T]:
        """Convert the actual times of each started activity with `form`."""
        actuals, working = self.instance.progress, self.instance.working_time
        if actuals is None or working is None:
            return {}
        rows = zip(self.instance.ids, actuals.start.tolist(), actuals.finish.tolist(), strict=True)
        return {
            id_: form(actuals.stated[id_], start, finish, working)
            for id_, start, finish in rows
            if id_ in actuals.stated
        }

    def _dated(self, form: Callable[[WorkingTime, float, bool], T]) -> dict[str, tuple[T, T]]:
        """Convert each start and finish with `form`. A milestone has one date for both."""
        if (working := self.instance.working_time) is None:
            return {}
        ids = self.instance.ids
        start = np.array([self.start.get(id_, -1) for id_ in ids], float)
        is_morning = dict(zip(ids, in_the_morning(self.fixed.instance, start), strict=True))
        dated = {}
        for id_, finish in self.finish.items():
            is_instant = finish == self.start[id_]
            last = form(working, finish, not (is_instant and is_morning[id_]))
            dated[id_] = last if is_instant else form(working, self.start[id_], False), last
        return dated

    @property
    def choice(self) -> Integers:
        """Each activity's mode as an index from 0. A missing or unknown mode gives 0."""
        assert self.instance.modes is not None
        numbers = np.array([self.mode.get(id_, -1) for id_ in self.instance.ids], object)
        return (self.instance.modes.numbers == numbers[:, None]).argmax(axis=1)

    @property
    def fixed(self) -> "Schedule":
        """The same schedule for the single-mode instance that results from its modes.

        Started activities have their actual times in it, and nothing that they break binds.
        """
        if self.instance.progress is not None:
            return self._recorded.fixed
        if self.instance.modes is None:
            return self
        return Schedule(self.instance.in_modes(self.choice), self.start)

    @property
    def _recorded(self) -> "Schedule":
        """The same schedule for the instance `as_recorded`, with the actual starts and modes."""
        start, mode = actual_decisions(self.instance)
        return Schedule(as_recorded(self.instance), {**self.start, **start}, {**self.mode, **mode})

    def mode_numbers(self) -> list[int] | None:
        """Return the mode numbers in the order of the instance's ids, or None without modes."""
        if (modes := self.instance.modes) is None:
            return None
        return list(modes.numbers[np.arange(len(self.instance)), self.choice].tolist())

    def spending(self) -> list[tuple[str, int, int]]:
        """Return the name, the amount used and the budget of each non-renewable resource."""
        if (modes := self.instance.modes) is None:
            return []
        amounts = modes.spent(self.choice).tolist(), modes.budgets.tolist()
        return list(zip(self.instance.budgets, *amounts, strict=True))

    def as_record(self) -> dict[str, Any]:
        """Return the makespan and every decision, as the fields of a JSON record."""
        record = {"makespan": self.makespan, "start": self.in_project_time(self.start)}
        if self.instance.calendars:  # Only its date tells a start on Saturday from one on Monday.
            record["dates"] = self.dates
        if self.mode:
            record["mode"] = dict(self.mode)
        return record

    def start_times(self) -> Integers:
        """Return the start times in the order of the instance's ids."""
        return np.array([self.start[id_] for id_ in self.instance.ids], np.int64)


def actual_decisions(instance: Instance) -> tuple[dict[str, int], dict[str, int]]:
    """Return the starts of the started activities by id, and their modes if there are modes."""
    if (actuals := instance.progress) is None:
        return {}, {}
    started = {instance.ids[j]: j for j in np.flatnonzero(actuals.is_started)}
    start = {id_: int(actuals.start[j]) for id_, j in started.items()}
    if (modes := instance.modes) is None:
        return start, {}
    return start, {id_: int(modes.numbers[j, actuals.choice[j]]) for id_, j in started.items()}


def remaining_starts(schedule: Schedule, remaining: Instance) -> Integers:
    """Return the start times in the order of the ids, as they are in its `remaining_work`."""
    if (actuals := schedule.instance.progress) is None:
        return schedule.start_times()
    releases = remaining.attributes["release"].astype(np.int64)
    actual = np.where(remaining.durations > 0, actuals.holds_from, releases)
    return np.where(actuals.is_started, actual, schedule.start_times())


def resource_load(instance: Instance, start: Integers) -> tuple[Integers, Integers]:
    """Return the times at which a load or a capacity may change, and the loads from each on."""
    if instance.calendars is not None:
        return _load_with_pauses(instance, start)
    demands, (changes, capacities) = instance.demands, instance.calendar
    times = np.concatenate([start, start + instance.durations, changes[1:]])
    steps = np.concatenate([demands, -demands, 0 * capacities[1:]])
    order = times.argsort()
    times = times[order]
    load = steps.take(order, axis=0).cumsum(axis=0)
    is_last = np.append(times[:-1] != times[1:], True)  # the last of the events at each time
    return times[is_last], load.compress(is_last, axis=0)


def _load_with_pauses(instance: Instance, start: Integers) -> tuple[Integers, Integers]:
    """Return `resource_load` under calendars, where an activity holds nothing in its pauses."""
    calendars = instance.calendars
    assert calendars is not None
    amounts = list(instance.demands.copy())
    runs = calendars.intervals(start, instance.durations * instance.demands.any(axis=1))
    for (j, k), stretches in calendars.stretches.items():
        for stretch in stretches:  # Each counts like an activity with that demand alone.
            runs.append(calendars.runs_of_stretch(j, stretch, int(start[j])))
            amounts.append(np.where(np.arange(len(instance.resources)) == k, stretch[2], 0))
        amounts[j][k] = 0
    times = np.unique(np.concatenate([start, instance.calendar.times[1:], *map(np.ravel, runs)]))
    steps = np.zeros((len(times), len(instance.resources)), np.int64)
    for rows, demands in zip(map(times.searchsorted, runs), amounts, strict=True):
        steps[rows[:, 0]] += demands
        steps[rows[:, 1]] -= demands
    return times, steps.cumsum(axis=0, out=steps)


def check(schedule: Schedule, deadline: int | None = None) -> list[str]:
    """Verify a schedule against its instance.

    Args:
        schedule: Start times and modes, from any source.
        deadline: The time by which the whole project must end, if there is one.

    Returns:
        Every violation, as a sentence. An empty list means that the schedule is feasible.
    """
    if schedule.instance.progress is not None:
        return _contradictions(schedule) + check(schedule._recorded, deadline)
    faults = faults_besides_deadlines(schedule)
    if _wrong_modes(schedule):
        return faults
    faults += _late_activities(schedule)
    if deadline is not None and schedule.end > deadline:
        instance = schedule.instance
        faults.append(
            f"it ends {_at(instance, schedule.end, True)}, "
            f"after the deadline {instance.time_text(deadline, True)}"
        )
    return faults + missed_deadlines(schedule.instance, deadline)


def faults_besides_deadlines(schedule: Schedule) -> list[str]:
    """Describe every violation except for missed deadlines, which leave a schedule merely late."""
    if schedule.instance.progress is not None:
        return _contradictions(schedule) + faults_besides_deadlines(schedule._recorded)
    if faults := _wrong_modes(schedule):  # without them, no finish is known
        return faults
    return _overspent(schedule) + _wrong_times(schedule.fixed)


def _contradictions(schedule: Schedule) -> list[str]:
    """Describe each started activity to which the schedule gives another start or mode."""
    instance, states = schedule.instance, schedule.states
    starts, modes = actual_decisions(instance)
    return [
        f"activity {id_!r} is {states[id_]}, so it starts {_at(instance, start)}, "
        f"and not {_at(instance, schedule.start[id_])}"
        for id_, start in starts.items()
        if schedule.start.get(id_, start) != start
    ] + [
        f"activity {id_!r} is {states[id_]} in mode {mode}, and not in mode {schedule.mode[id_]}"
        for id_, mode in modes.items()
        if schedule.mode.get(id_, mode) != mode
    ]


def _late_activities(schedule: Schedule) -> list[str]:
    """Describe each activity that finishes after its deadline."""
    instance = schedule.instance
    if not instance.has_deadlines:
        return []
    finish = schedule.finish
    return [
        f"activity {id_!r} finishes {_at(instance, finish[id_], True)}, "
        f"after its deadline {instance.time_text(deadline, True)}"
        for id_, deadline in zip(instance.ids, instance.attributes["deadline"], strict=True)
        if deadline < finish.get(id_, deadline) < TIME_LIMIT
    ]


def _at(instance: Instance, time: int, is_end: bool = False) -> str:
    """Write a time with its preposition, as in `at 5` or `on 2027-03-05`."""
    return f"{'on' if instance.working_time else 'at'} {instance.time_text(time, is_end)}"


def _event(instance: Instance, time: int, is_finish: bool) -> str:
    """Write a start or a finish for a message, as in `finishes at 5`."""
    return f"{'finishes' if is_finish else 'starts'} {_at(instance, time, bool(is_finish))}"


def mode_faults(schedule: Schedule) -> list[str]:
    """Describe the missing or unknown modes, or if there are none the exceeded budgets."""
    return _wrong_modes(schedule) or _overspent(schedule)


def _wrong_modes(schedule: Schedule) -> list[str]:
    """Describe each activity whose mode is missing or unknown."""
    instance, modes = schedule.instance, schedule.instance.modes
    if modes is None and not schedule.mode:
        return []
    numbers = [[1]] * len(instance) if modes is None else modes.numbers.tolist()
    faults = []
    for id_, mode_numbers in zip(instance.ids, numbers, strict=True):
        if id_ not in schedule.mode and len(set(mode_numbers)) > 1:
            faults.append(f"activity {id_!r} is given no mode")
        elif schedule.mode.get(id_, mode_numbers[0]) not in mode_numbers:
            faults.append(f"activity {id_!r} has no mode {schedule.mode[id_]!r}")
    return faults


def _overspent(schedule: Schedule) -> list[str]:
    """Describe each non-renewable resource whose budget the modes exceed."""
    return [
        f"the modes take {spent} of {name!r}, whose budget is {budget}"
        for name, spent, budget in schedule.spending()
        if spent > budget
    ]


def _wrong_times(schedule: Schedule) -> list[str]:
    """Describe every violation by the start times of a single-mode schedule."""
    instance, ids = schedule.instance, schedule.instance.ids
    known_ids = set(ids)
    faults = [
        f"activity {id_!r} is not in the project" for id_ in schedule.start if id_ not in known_ids
    ]
    times = {}
    for j, id_ in enumerate(ids):
        time = schedule.start.get(id_)
        if time is None:
            faults.append(f"activity {id_!r} has no start time")
        elif time % 1 != 0 or abs(time) >= TIME_LIMIT:
            faults.append(f"activity {id_!r} starts at {time}, which is not a period")
        else:
            times[j] = int(time)
    start = np.zeros(len(ids), np.int64)
    placed = np.zeros(len(ids), bool)
    start[list(times)] = list(times.values())
    placed[list(times)] = True
    releases = instance.attributes["release"]
    for j in np.flatnonzero(placed & (start < releases)).tolist():
        limit = instance.time_text(releases[j])
        if releases[j]:
            is_stated = releases[j] == (instance.origin or instance).attributes["release"][j]
            limit = f"{'its release date' if is_stated else 'the status date'} {limit}"
        faults.append(f"activity {ids[j]!r} starts {_at(instance, start[j])}, before {limit}")
    if instance.calendars is None:
        faults += _broken_links(instance, start, placed) + _exceeded_lags(instance, start, placed)
    else:
        faults += calendar_faults(instance, start, placed, partial(_event, instance))
    return faults + _overloads(instance, start, placed)


def _exceeded_lags(instance: Instance, start: Integers, placed: np.ndarray) -> list[str]:
    """Describe each exceeded maximum time lag."""
    if (back := instance.back_links) is None:
        return []
    ids = instance.ids
    finish = start + instance.durations
    faults = []
    for j, i, from_start, to_finish, lag in zip(*back, strict=True):
        time, other_time = (start if from_start else finish)[j], (finish if to_finish else start)[i]
        if placed[i] and placed[j] and time > other_time - lag:
            faults.append(
                f"activity {ids[j]!r} {_event(instance, time, not from_start)}, but the "
                f"maximum lag is {instance.span_text(-lag)} after {ids[i]!r} "
                f"{_event(instance, other_time, to_finish)}"
            )
    return faults


def _broken_links(instance: Instance, start: Integers, placed: np.ndarray) -> list[str]:
    """Describe each violated precedence relation or minimum time lag."""
    plain = np.zeros(len(instance.arcs), np.int64)
    arc, from_start, to_finish, lag = instance.links or (np.arange(len(plain)), *[plain] * 3)
    finish = start + instance.durations
    before, after = instance.arcs[arc].T
    leads = np.where(from_start, start[before], finish[before])
    follows = np.where(to_finish, finish[after], start[after])
    faults = []
    for n in np.flatnonzero((follows < leads + lag) & placed[before] & placed[after]):
        faults.append(
            f"activity {instance.ids[after[n]]!r} {_event(instance, follows[n], to_finish[n])}, "
            f"before its predecessor {instance.ids[before[n]]!r} "
            f"{_event(instance, leads[n], not from_start[n])}"
            + (f" plus the lag of {instance.span_text(lag[n])}" if lag[n] else "")
        )
    return faults


def _overloads(instance: Instance, start: Integers, placed: np.ndarray) -> list[str]:
    """Describe each span of time in which a renewable resource carries more than its capacity."""
    if not placed.all():  # An activity without a start overloads nothing.
        instance = instance.without_demands(~placed)
    finish = instance.finishes(start)
    times, load = resource_load(instance, start)
    capacities = instance.calendar.at(times)
    faults = []
    for step, k in np.argwhere(load > capacities):
        running = (start <= times[step]) & (times[step] < finish) & (instance.demands[:, k] > 0)
        users = np.flatnonzero(running).tolist()
        if (calendars := instance.calendars) is not None:
            users = [j for j in users if calendars.works(j, times[step])]
        named = [repr(instance.ids[j]) for j in users[:MAX_NAMED_ACTIVITIES]]
        if len(users) > MAX_NAMED_ACTIVITIES:
            named.append("...")
        faults.append(
            f"resource {instance.resources[k]!r} carries {load[step, k]} of "
            f"{capacities[step, k]} from {instance.time_text(times[step])} "
            f"to {instance.time_text(times[step + 1], True)} "
            f"(activities {', '.join(named)})"
        )
    return faults
