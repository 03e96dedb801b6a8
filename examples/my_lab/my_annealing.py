from dataclasses import dataclass

import numpy as np

from rcpsp_lab import Search


@dataclass(frozen=True)
class MyAnnealing:
    heat: float = 1.5  # the first temperature, in periods

    def run(self, search: Search) -> None:
        rng, n = search.rng, search.activities
        order = np.argsort(search.project.latest_finish, kind="stable")
        makespan = search.decode(order).makespan
        while True:  # the budget ends it
            source, target = rng.integers(n, size=2)
            candidate = np.insert(np.delete(order, source), target, order[source])
            increase = search.decode(candidate).makespan - makespan
            temperature = self.heat * 0.05**search.progress
            if increase <= 0 or rng.random() < np.exp(-increase / temperature):
                order, makespan = candidate, makespan + increase
            search.log("current_makespan", makespan)
