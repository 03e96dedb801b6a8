# Each gene comes from the first parent with probability cprob (Spears and De Jong 1991).
_target_: rcpsp_lab.methods.genetic.parts.crossover.ParameterizedUniform
cprob: 0.7
rate: 1.0
twins: false
