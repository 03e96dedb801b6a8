"""A linear agent that learns by REINFORCE (Williams 1992). It needs the extra `gym`."""

import gymnasium
import numpy as np

import rcpsp_lab as lab
from rcpsp_lab.gym import FEATURES

READ = [FEATURES.index(name) for name in ("path", "duration", "successors", "pressure")]
instances = lab.load_dataset("demo")
env = gymnasium.make("rcpsp_lab.gym:RCPSP-v0", instances=instances)
rng = np.random.default_rng(1)


def play(weights: np.ndarray, instance: int) -> tuple[float, np.ndarray]:
    """The makespan of one episode, and the gradient of its log probability."""
    observation, _ = env.reset(options={"instance": instance})
    makespan, gradient, is_over = 0.0, np.zeros(len(weights)), False
    while not is_over:
        allowed = np.flatnonzero(observation["action_mask"])
        seen = observation["features"][allowed][:, READ]
        seen = (seen - seen.mean(axis=0)) / (seen.std(axis=0) + 1e-6)
        chances = np.exp(seen @ weights)
        chances /= chances.sum()
        choice = rng.choice(len(allowed), p=chances)
        gradient += seen[choice] - chances @ seen
        observation, reward, is_over, _, _ = env.step(allowed[choice])
        makespan -= reward
    return makespan, gradient


def mean_makespan(weights: np.ndarray) -> float:
    return np.mean([play(weights, index)[0] for index in range(len(instances))])


weights = np.zeros(len(READ))
before = mean_makespan(weights)
for _ in range(200):
    index = rng.integers(len(instances))
    (one, its_gradient), (other, their_gradient) = play(weights, index), play(weights, index)
    weights += 0.01 * np.sign(other - one) * (its_gradient - their_gradient)
print(f"Mean makespan: {before:.1f} at first, and {mean_makespan(weights):.1f} after learning")
