# Two-point crossover of activity lists, applied to every pair of parents (Hartmann 1998).
_target_: rcpsp_lab.methods.genetic.parts.crossover.ListPoints
points: 2
rate: 1.0
