"""Naive schemes, written from their definitions. They share nothing with the kernels."""

import random
from collections import Counter
from functools import cache
from itertools import count

from rcpsp_lab import Activity, Instance, Link


def random_instance(
    seed, activities=None, durations=(0, 0, 1, 2, 3, 5, 9), capacities=(1, 4, 9), lags=(), changes=0
):
    """Any numbering, zero durations anywhere, from no resources to six."""
    rng = random.Random(seed)
    n = activities or rng.randint(1, 14)
    limits = {f"r{k}": rng.choice(capacities) for k in range(rng.randint(0, 6))}
    density = rng.choice((0, 1, 2, 6)) / n
    rows = [
        Activity(
            f"a{j}",
            rng.choice(durations),
            {
                k: rng.choice((0, c, rng.randint(0, c), rng.randint(0, c // 2)))
                for k, c in limits.items()
            },
            [f"a{i}" for i in range(j) if rng.random() < density],
        )
        for j in range(n)
    ]
    rng.shuffle(rows)
    for row in rows if lags else ():
        others = [*row.predecessors, *row.predecessors[:1]]  # two links may join the same pair
        links = [Link(i, rng.choice(["FS", "SS", "FF", "SF"]), rng.choice(lags)) for i in others]
        row.predecessors[:] = [rng.choice([link, link, link.predecessor]) for link in links]
    times = sorted(rng.sample(range(4 * n + changes), changes))
    later = {time: {k: rng.randint(0, c + 2) for k, c in limits.items()} for time in times}
    later |= dict.fromkeys(times[-1:], limits)
    return Instance(rows, limits, f"random{seed}", capacities_from=later)


class Naive:
    """A project in the kernels' numbering, with the arcs turned round for a backward pass."""

    def __init__(self, project, backward=False, deadline=None):
        instance, kept = project.instance, project.kept.tolist()
        self.backward, self.deadline = backward, project.horizon if deadline is None else deadline
        self.is_classic = instance.links is None and not instance.calendar.changes
        self.duration = instance.durations[kept].tolist()
        self.demand = instance.demands[kept].tolist()
        self.steps = list(zip(*(each.tolist() for each in instance.calendar), strict=True))
        self.links = [[] for _ in kept]  # the other activity, its end, this one's end, and the lag
        number = {instance.ids[j]: n for n, j in enumerate(kept)}
        for id_, links in zip(instance.ids, instance.predecessors, strict=True):
            for link in (each for each in links if {id_, each.predecessor} <= set(number)):
                i, j, ends = number[link.predecessor], number[id_], link.type
                if backward:  # in mirrored time a start is a finish
                    i, j, ends = j, i, ends[::-1].translate(str.maketrans("SF", "FS"))
                self.links[j].append((i, *ends, link.lag))
        self.before = [sorted({link[0] for link in links}) for links in self.links]
        self.finish, self.load = {}, Counter()

    def capacity(self, period):
        period = self.deadline - 1 - period if self.backward else period
        holding = [capacities for time, capacities in self.steps if time <= period]
        return holding[-1] if holding else self.steps[-1][1]

    def book(self, j, start, sign=1):
        self.finish[j] = start + self.duration[j]
        for time in range(start, self.finish[j]):
            for k, amount in enumerate(self.demand[j]):
                self.load[time, k] += sign * amount

    def fits(self, j, start, periods=None):
        return all(
            self.load[time, k] + amount <= self.capacity(time)[k]
            for time in range(start, start + (self.duration[j] if periods is None else periods))
            for k, amount in enumerate(self.demand[j])
        )

    def release(self, j):
        allowed = [
            self.finish[i] - self.duration[i] * (its == "S") + lag - self.duration[j] * (own == "F")
            for i, its, own, lag in self.links[j]
        ]
        return max([0, *allowed])

    def earliest(self, j):
        start = self.release(j)
        while not self.fits(j, start):
            start += 1
        return start

    def ready(self, order):
        order = order[::-1] if self.backward else order
        return [
            j
            for j in order
            if j not in self.finish and all(i in self.finish for i in self.before[j])
        ]

    def starts(self):
        end = max(self.finish.values())
        finish = [self.finish[j] for j in range(len(self.duration))]
        return [
            end - f if self.backward else f - d for f, d in zip(finish, self.duration, strict=True)
        ]

    def serial(self, order):
        while ready := self.ready(order):
            self.book(ready[0], self.earliest(ready[0]))
        return self.starts()

    def parallel(self, order):
        clock = 0
        while ready := self.ready(order):
            earliest = {j: self.earliest(j) for j in ready}
            clock = max(clock, min(earliest.values()))
            j = next(j for j in ready if earliest[j] <= clock)
            self.book(j, earliest[j])
        return self.starts()

    def parameterized(self, order, delays, by_activity, by_precedence):
        clock, opens = 0, self.release if by_precedence else self.earliest
        while ready := self.ready(order):
            step = len(self.finish)
            eligible = (j for j in ready if opens(j) <= clock + delays[j if by_activity else step])
            if (j := next(eligible, None)) is None:
                later = (time for time in self.finish.values() if time > clock)
                clock = min(later) if self.is_classic else clock + 1
            else:
                self.book(j, self.earliest(j))
        return self.starts()

    def windowed(self, order, begin, end, delays, deadlines):
        """The start times, or None if it is abandoned, and the number of steps made."""
        steps = []
        while ready := self.ready(order):
            steps.append(ready[0])
            self.finish[ready[0]] = None
        self.finish, clock = {}, 0
        for step, j in enumerate(steps):
            if begin <= step < end:
                window = steps[begin:end]
                ready = self.ready(window[::-1] if self.backward else window)
                eligible = [i for i in ready if self.earliest(i) <= clock + delays[step - begin]]
                j = eligible[0] if eligible else min(ready, key=self.earliest)
                clock = clock if eligible else self.earliest(j)
            self.book(j, start := self.earliest(j))
            if step >= begin and start > deadlines[j]:
                return None, step + 1
        return self.starts(), len(steps)

    def by_rule(self, rule, parallel):
        """One pass of a priority rule, with ties to the lower number."""
        everyone, clock = range(len(self.duration)), 0
        after = [[j for j in everyone if i in self.before[j]] for i in everyone]

        @cache
        def head(j):
            return max((head(i) + self.duration[i] for i in self.before[j]), default=0)

        @cache
        def latest_finish(j):
            end = max(head(i) + self.duration[i] for i in everyone)
            return min((latest_finish(i) - self.duration[i] for i in after[j]), default=end)

        @cache
        def below(j):
            return set(after[j]).union(*map(below, after[j]))

        def pushed_to(j, other):
            self.book(other, clock)
            time = next(time for time in count(clock) if self.fits(j, time))
            self.book(other, clock, sign=-1)
            del self.finish[other]
            return time

        def priority(j):
            latest_start = latest_finish(j) - self.duration[j]
            if rule == "wcs":
                return latest_start - max((pushed_to(j, i) for i in ready if i != j), default=0)
            return {
                "lft": latest_finish(j),
                "lst": latest_start,
                "mslk": latest_start - head(j),
                "mts": -len(below(j)),
                "grpw": -self.duration[j] - sum(self.duration[i] for i in after[j]),
                "spt": self.duration[j],
                "slack_now": latest_start - self.earliest(j),
            }[rule]

        while ready := self.ready(everyone):
            if parallel:
                ready = [j for j in ready if self.release(j) <= clock and self.fits(j, clock)]
            if ready:
                j = min(ready, key=priority)
                self.book(j, self.earliest(j))
            else:
                clock += 1
        return self.starts()

    def can_start_earlier(self, start, periods=None):
        """Whether one activity could, with the others left alone: for all of its duration, or
        for one period of it, which even a non-delay schedule rules out."""
        for j, time in enumerate(start):
            self.book(j, time)
        for j, time in enumerate(start):
            self.book(j, time, sign=-1)
            length = self.duration[j] if periods is None else min(periods, self.duration[j])
            if any(self.fits(j, earlier, length) for earlier in range(self.release(j), time)):
                return True
            self.book(j, time)
        return False
