# Two-point crossover of random keys or priority values.
_target_: rcpsp_lab.methods.genetic.parts.crossover.Points
points: 2
rate: 0.8
