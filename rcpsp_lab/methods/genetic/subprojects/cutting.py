"""Cut a stretch of time out of a schedule, as a classic project, and put a new one back.

    schedule     ──[ a ]─│─[ c ][ d ]─│─────────
                 ──────[ b ][  e  ][  f  ]──────
    subproject   [margin]  [ c ][ d ] [margin]
                 [    b    ][  e  ][    f    ]

An activity that crosses a cut must stay at its end of the stretch. No link can say that, so it
is lengthened by a margin, which the others keep free. Then it seldom fits elsewhere.
"""

from dataclasses import replace

import numpy as np

from rcpsp_lab.decoding.profiles.vector import Layout
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import LANES
from rcpsp_lab.problem.activity import Activity
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.schedule import Schedule

OPENING, CLOSING = "opening margin", "closing margin"


class Subproject:
    """What a feasible schedule of a classic project does from `begin` to `end`."""

    def __init__(self, project: Project, start: np.ndarray, begin: int, end: int) -> None:
        self._whole, self.start, self._begin, self._end = project, start, begin, end
        self._finish = finish = start + project.durations
        self._early, self._late = start < begin, finish > end
        self._throughout = self._early & self._late  # these only take away capacity
        members = np.flatnonzero((start < end) & (finish > begin) & ~self._throughout)
        self._members = members[start[members].argsort(kind="stable")]
        self._margin = int(np.ceil(project.mean_duration))

    def as_project(self) -> Project:
        """Its activities are numbered in the order in which the schedule starts them."""
        whole = self._whole
        free = whole.capacities - whole.demands[self._throughout].sum(axis=0)
        capacities = dict(zip(whole.instance.resources, free.tolist(), strict=True))
        project = Project.of(Instance(self._activities(), capacities), bool(whole.layout))
        if whole.layout and project.layout:  # a plainer one would have to be compiled for
            return replace(project, layout=Layout(*map(max, whole.layout, project.layout)))
        return project

    def put_back(self, schedule: Schedule) -> np.ndarray:
        """The whole project's starts, with this schedule of the subproject for the stretch.

        They are seldom infeasible, but may be: they are meant as priorities for a pass.
        """
        gain = self._end - self._begin - (schedule.makespan - 2 * self._margin)
        start = self.start - gain * (~self._early & (self._late | (self.start >= self._end)))
        for j in self._members[~(self._early | self._late)[self._members]].tolist():
            start[j] = self._begin + schedule.start[str(j)] - self._margin
        return start

    def _activities(self) -> list[Activity]:
        whole, members = self._whole, self._members.tolist()
        arcs = whole.arcs[np.isin(whole.arcs, self._members).sum(axis=1) == 2]
        predecessors: dict[int, list[str]] = {j: [] for j in members}
        for i, j in arcs.tolist():
            predecessors[j].append(str(i))
        first = set(members) - set(arcs[~self._early[arcs[:, 0]], 1].tolist())
        last = set(members) - set(arcs[~self._late[arcs[:, 1]], 0].tolist())
        for j in first:
            predecessors[j] += [] if self._early[j] else [OPENING]

        durations = self._durations().tolist()
        demands = (whole.demands * (whole.durations > 0)[:, None])[members].tolist()
        inner = [
            Activity(
                str(j),
                durations[j],
                dict(zip(whole.instance.resources, demand, strict=True)),
                predecessors[j],
            )
            for j, demand in zip(members, demands, strict=True)
        ]
        closes_after = [OPENING, *(str(j) for j in last if not self._late[j])]
        return [
            Activity(OPENING, self._margin),
            *inner,
            Activity(CLOSING, self._margin, predecessors=closes_after),
        ]

    def _durations(self) -> np.ndarray:
        """None is so long that it would need a profile which the whole project does not."""
        inside = self._finish.clip(max=self._end) - self.start.clip(min=self._begin)
        lengthened = inside + self._margin * (self._early | self._late)
        return lengthened.clip(max=max(self._whole.durations.max(), LANES))
