# One-point crossover of random keys or priority values (Can, Ferland and Anh 2004).
_target_: rcpsp_lab.methods.genetic.parts.crossover.Points
points: 1 # the number of cuts
rate: 0.8 # the probability that a pair of parents is crossed
