# Each child is a copy of its first parent.
_target_: rcpsp_lab.methods.genetic.parts.crossover.NoCrossover
