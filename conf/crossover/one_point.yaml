_target_: rcpsp_lab.methods.genetic.parts.crossover.genewise.Points
points: 1
rate: 0.8
