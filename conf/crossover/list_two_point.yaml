# Two-point crossover of activity lists (Hartmann 1998; Alcaraz and Maroto 2001).
_target_: rcpsp_lab.methods.genetic.parts.crossover.ListPoints
points: 2
rate: 0.8
