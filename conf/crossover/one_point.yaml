# One-point crossover of random keys or priority values (Can, Ferland and Anh 2004).
_target_: rcpsp_lab.methods.genetic.parts.crossover.Points
points: 1
rate: 0.8
