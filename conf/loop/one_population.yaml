_target_: rcpsp_lab.methods.genetic.loops.OnePopulation
