# Applies the objective's local search, which counts as one more schedule. Only levelling has one.
_target_: rcpsp_lab.methods.genetic.parts.timing.LocalSearch
