"""A project as a model for OR-Tools CP-SAT."""

from typing import Any, NamedTuple

from rcpsp_lab.decoding.project import Project
from rcpsp_lab.problem.capacity import Calendar
from rcpsp_lab.problem.modes import Modes
from rcpsp_lab.problem.schedule import Schedule


class _Run(NamedTuple):
    """An activity in one of its modes."""

    interval: Any
    demands: list[int]


class Model:
    """It looks for a schedule that is no longer than the `hint`."""

    def __init__(self, cp: Any, project: Project, lower_bound: int, hint: Schedule) -> None:
        instance, horizon = project.instance.reduced, hint.makespan
        self.model = model = cp.CpModel()
        self._kept, self._horizon = project.kept, horizon
        self._start: list[Any] = []
        self._finish: list[Any] = []
        self._runs: list[_Run] = []
        self._flags: list[list[Any]] = []  # by activity and mode: whether it is chosen
        makespan = model.new_int_var(lower_bound, horizon, "")
        for j, id_ in enumerate(instance.ids):
            duration = int(instance.durations[j])
            self._start.append(start := model.new_int_var(0, horizon - duration, ""))
            if instance.modes is None:
                interval = model.new_fixed_size_interval_var(start, duration, "")
                self._runs.append(_Run(interval, instance.demands[j].tolist()))
                self._finish.append(start + duration)
            else:
                self._add_modes(instance.modes, j, hint.mode[id_], hint.start[id_])
            model.add(self._finish[j] <= makespan)
            model.add_hint(start, hint.start[id_])

        number = {id_: j for j, id_ in enumerate(instance.ids)}
        ends = {"S": self._start, "F": self._finish}
        links = [
            (number[link.predecessor], j, link)
            for j, each in enumerate(instance.predecessors)
            for link in each
        ]
        for i, j, link in sorted(links, key=lambda each: each[:2]):
            model.add(ends[link.type[0]][i] + link.lag <= ends[link.type[1]][j])
        for k in range(len(instance.resources)):
            self._limit_use(instance.calendar, k)
        if instance.modes is not None:
            self._limit_costs(instance.modes)
        model.add_hint(makespan, horizon)
        model.minimize(makespan)

    def starts(self, solver: Any) -> list[int]:
        return [solver.value(self._start[j]) for j in self._kept]

    def modes(self, solver: Any) -> list[int] | None:
        if not self._flags:
            return None
        return [[solver.value(flag) for flag in self._flags[j]].index(1) for j in self._kept]

    def _add_modes(self, modes: Modes, j: int, hinted_number: int, hinted_start: int) -> None:
        model, start, count = self.model, self._start[j], modes.counts[j]
        flags = [model.new_bool_var("") for _ in range(count)]
        durations = modes.durations[j, :count].tolist()
        finish = model.new_int_var(0, self._horizon, "")
        model.add_exactly_one(flags)
        model.add(finish == start + sum(d * flag for d, flag in zip(durations, flags, strict=True)))
        for m, flag in enumerate(flags):
            interval = model.new_optional_fixed_size_interval_var(start, durations[m], flag, "")
            self._runs.append(_Run(interval, modes.demands[j, m].tolist()))
            model.add_hint(flag, is_hinted := bool(modes.numbers[j, m] == hinted_number))
            if is_hinted:
                model.add_hint(finish, hinted_start + durations[m])
        self._finish.append(finish)
        self._flags.append(flags)

    def _limit_use(self, calendar: Calendar, k: int) -> None:
        """Hold a resource to its greatest capacity, of which fixed intervals use what it lacks."""
        uses = [(run.interval, run.demands[k]) for run in self._runs if run.demands[k]]
        times, capacities = calendar.times.tolist(), calendar.capacities[:, k].tolist()
        most = max(capacities)
        for begin, end, capacity in zip(
            times, [*times[1:], self._horizon], capacities, strict=True
        ):
            if capacity < most and begin < self._horizon:
                shortage = self.model.new_fixed_size_interval_var(begin, end - begin, "")
                uses.append((shortage, most - capacity))
        self.model.add_cumulative([each for each, _ in uses], [demand for _, demand in uses], most)

    def _limit_costs(self, modes: Modes) -> None:
        flags = [flag for each in self._flags for flag in each]
        for costs, budget in zip(
            modes.costs[modes.exists].T.tolist(), modes.budgets.tolist(), strict=True
        ):
            self.model.add(
                sum(cost * flag for cost, flag in zip(costs, flags, strict=True)) <= budget
            )
