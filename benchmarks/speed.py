"""Measure the CPU time per schedule, relative to a textbook SGS in C timed in the same run."""

from collections import defaultdict

import numpy as np
from textbook import decode_both, decode_singly, sample

from rcpsp_lab import Activity, Instance, generate, load_dataset, solve
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.lab.tracking.provenance import cpu_name
from rcpsp_lab.support.terminal import show_table

DECODERS = {"textbook C": "", "serial decoding": 0.2, "search.decode of one list": 1.0}
PRESETS = {"bpga": 0.5, "bpga_plus": 0.65, "gaps": 1.5, "annealing": "", "tabu": ""}
WITH_MODES = "bpga_plus on a sample of MMLIB100"
TARGETS = DECODERS | PRESETS | {WITH_MODES: 1.8}
KINDS = {
    "plain": "",
    "lags and changing capacity": 2.0,
    "durations in hours": 2.0,
    "capacities in percent": 1.5,
}
ROUNDS = 2
BUDGET = ["budget.schedules=5000"]


class Costs:
    """Adds up CPU seconds and schedules under the name of each measurement."""

    def __init__(self) -> None:
        self._seconds, self._schedules = defaultdict(float), defaultdict(int)

    def add(self, name: str, seconds: float, schedules: int = 1) -> None:
        self._seconds[name] += seconds
        self._schedules[name] += schedules

    def add_search(self, name: str, instance: Instance, preset: str = "bpga_plus") -> None:
        result = solve(instance, preset, BUDGET)
        self.add(name, result.cpu_seconds, result.schedules)

    def show(self, title: str, targets: dict[str, float | str]) -> None:
        """Print each cost in microseconds and relative to the first, next to its target."""
        cost = {name: self._seconds[name] / self._schedules[name] for name in targets}
        unit = next(iter(cost.values()))
        rows = [
            [name, f"{1e6 * c:.2f}", f"{c / unit:.2f}", targets[name]] for name, c in cost.items()
        ]
        show_table([title, "µs", "units", "target"], rows)


def on_j120() -> None:
    """Measure the decoders and the presets on J120. They take turns, so that noise is shared."""
    costs, j120 = Costs(), sample("j120")
    pairs = list(zip(j120, load_dataset("mmlib100", sample=len(j120)), strict=True))
    for instance, with_modes in pairs * ROUNDS:
        seconds = *decode_both(instance, 1000), decode_singly(instance, 1000)
        for name, decoder_seconds in zip(DECODERS, seconds, strict=True):
            costs.add(name, decoder_seconds)
        for preset in PRESETS:
            costs.add_search(preset, instance, preset)
        costs.add_search(WITH_MODES, with_modes)
    costs.show("every 20th J120 instance", TARGETS)


def in_finer_units(instance: Instance, time: int = 1, amount: int = 1) -> Instance:
    """Return the instance with its durations and demands scaled up by these factors.

    A small random amount is subtracted from each, so that they have no common divisor.
    """
    rng = np.random.default_rng(0)
    durations = (time * instance.durations - rng.integers(time, size=len(instance))).clip(0)
    demands = (amount * instance.demands - rng.integers(amount, size=instance.demands.shape)).clip(
        0
    )
    rows = zip(instance.ids, durations, demands, instance.predecessors, strict=True)
    return Instance(
        [
            Activity(id_, duration, dict(zip(instance.resources, needs, strict=True)), before)
            for id_, duration, needs, before in rows
        ],
        dict(zip(instance.resources, amount * instance.capacities, strict=True)),
    )


def kinds_of_project() -> None:
    """Measure bpga_plus with time lags, changing capacities and finer units."""
    costs = Costs()
    for seed in range(10):
        plain = generate(120, seed=seed)
        kinds = (
            plain,
            generate(120, seed=seed, lag_share=0.3, shortages=6),
            in_finer_units(plain, time=8),
            in_finer_units(plain, amount=100),
        )
        for name, instance in zip(KINDS, kinds, strict=True):
            costs.add_search(name, instance)
    costs.show("bpga_plus on 120 activities", KINDS)


def large_projects() -> None:
    """Measure the cost per activity on projects with 1,200 and 12,000 activities."""
    costs = Costs()
    for seed in range(2):
        for n in (1200, 12_000):
            result = solve(generate(n, seed=seed), "bpga_plus", ["budget.schedules=1000"])
            costs.add(f"{n:,} activities", result.cpu_seconds, n * result.schedules)
    costs.show("bpga_plus, for each activity", {"1,200 activities": "", "12,000 activities": 3.0})


def growth() -> None:
    """Measure how the cost of a schedule grows with the number of activities."""
    sets = {
        f"generated, {n}": [generate(n, seed=seed) for seed in range(5)]
        for n in (30, 100, 300, 1000, 3000)
    }
    rows = []
    for name, instances in (sets | {"RG300, every 20th": sample("rg300")}).items():
        assert all(Project.of(instance).short for instance in instances), (
            "not on the vector profile"
        )
        count = 60_000 // len(instances[0])
        textbook, serial = 1e6 * np.mean(
            [decode_both(instance, count) for instance in instances], axis=0
        )
        results = [solve(instance, "bpga_plus", BUDGET) for instance in instances]
        search = 1e6 * sum(r.cpu_seconds for r in results) / sum(r.schedules for r in results)
        rows.append(
            [name, f"{textbook:.1f}", f"{serial:.1f}", f"{serial / textbook:.2f}", f"{search:.1f}"]
        )
    show_table(["activities", "textbook µs", "serial µs", "ratio", "bpga_plus µs"], rows)


if __name__ == "__main__":
    print(cpu_name())
    on_j120()
    kinds_of_project()
    large_projects()
    growth()
