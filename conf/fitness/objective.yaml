# The fitness is the cost under the run's objective.
_target_: rcpsp_lab.methods.genetic.parts.fitness.Cost
