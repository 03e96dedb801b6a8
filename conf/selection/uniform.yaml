# Both parents are drawn uniformly from the population.
_target_: rcpsp_lab.methods.genetic.parts.selection.Uniform
