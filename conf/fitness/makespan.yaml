# The fitness is the makespan.
_target_: rcpsp_lab.methods.genetic.parts.fitness.Makespan
