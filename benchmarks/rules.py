"""Measure one SGS pass in `lab.evaluate`, in a simulation, in a user's kernel and in Gymnasium."""

import time

import numba
import numpy as np
from textbook import decode_both, random_lists, sample, timed

import rcpsp_lab as lab
from rcpsp_lab import compiled
from rcpsp_lab.gym import SchedulingEnv
from rcpsp_lab.lab.config.options import built_in_options
from rcpsp_lab.objectives.makespan import MAKESPAN
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.simulating import SimulatingSearch
from rcpsp_lab.support.terminal import show_table
from rcpsp_lab.uncertainty.distributions import U1
from rcpsp_lab.uncertainty.objective import Uncertain

LEARNED = built_in_options().option("rule", "learned")["rule"]["expression"]
RULES = {
    "a static formula": "latest_start - successors * duration / (1 + slack)",
    "a dynamic formula": "latest_start - start - 10 * tightness * (fit + pressure)",
    "the formula of rule=learned": LEARNED,
}
PASSES = 500


@numba.njit
def user_loop(work, lists, start):
    """Decode the activity lists in a compiled loop, as a user's kernel would."""
    return sum([compiled.serial(work, order, start) for order in lists])


def costs(instance: lab.Instance) -> dict[str, float]:
    """Return the CPU seconds that one pass takes in each setting."""
    seconds_per_pass = {"textbook C": decode_both(instance, PASSES)[0]}
    for scheme in ("parallel", "serial"):
        for name, rule in RULES.items():
            lab.evaluate(instance, [rule], scheme, workers=1)
            seconds = timed(lab.evaluate, instance, [rule] * PASSES, scheme, 1)[1]
            seconds_per_pass[f"{name}, {scheme}"] = seconds / PASSES
    project = lab.Project.of(instance)
    search = SimulatingSearch(
        project, None, Budget(schedules=10**6), 1, -1, Uncertain(MAKESPAN, U1())
    )
    order = np.argsort(project.latest_finish)
    search.simulate(order)
    seconds_per_pass["a scenario under a list, with its drawing"] = (
        timed(search.simulate, order, PASSES)[1] / PASSES
    )
    arguments = (
        compiled.workspace(project),
        random_lists(project, PASSES),
        np.empty(len(project), int),
    )
    user_loop(*arguments)
    return seconds_per_pass | {
        "compiled.serial in a loop of one's own": timed(user_loop, *arguments)[1] / PASSES
    }


def steps_per_second(instances: tuple[lab.Instance, ...]) -> float:
    """Return the steps per CPU second that the Gymnasium environment makes."""
    env, steps = SchedulingEnv(instances), 0
    env.reset(seed=1)
    began = time.process_time()
    for _ in range(300):
        env.reset()
        steps += 1
        while not env.step(env.action_masks().argmax())[2]:
            steps += 1
    return steps / (time.process_time() - began)


if __name__ == "__main__":
    measured = [costs(instance) for instance in sample("j120")]
    means = {name: np.mean([by_name[name] for by_name in measured]) for name in measured[0]}
    rows = [[name, f"{1e6 * s:.1f}", f"{s / means['textbook C']:.2f}"] for name, s in means.items()]
    show_table(["every 20th J120 instance", "µs", "units"], rows)
    print(f"The environment makes {steps_per_second(sample('j120')):,.0f} steps a second.")
    j120, began = lab.load_dataset("j120"), time.perf_counter()
    lab.evaluate(j120, [f"latest_start - {n / 50} * tightness * fit" for n in range(1000)])
    print(f"1,000 dynamic formulas on all of J120 take {time.perf_counter() - began:.1f} s.")
