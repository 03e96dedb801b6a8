# One-point crossover of activity lists (Hartmann 1998; Alcaraz and Maroto 2001).
_target_: rcpsp_lab.methods.genetic.parts.crossover.ListPoints
points: 1 # the number of cuts
rate: 0.8 # the probability that a pair of parents is crossed
