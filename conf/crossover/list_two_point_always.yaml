_target_: rcpsp_lab.methods.genetic.parts.crossover.listwise.ListPoints
points: 2
rate: 1.0
