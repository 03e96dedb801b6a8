_target_: rcpsp_lab.methods.genetic.parts.fitness.ModifiedMakespan
L: 2
