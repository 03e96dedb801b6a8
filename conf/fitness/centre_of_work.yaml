_target_: rcpsp_lab.methods.genetic.parts.fitness.CentreOfWork
share: 0.5
