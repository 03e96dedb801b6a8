_target_: rcpsp_lab.methods.genetic.parts.crossover.cuts.NoCrossover
