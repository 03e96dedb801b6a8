_target_: rcpsp_lab.methods.genetic.parts.crossover.genewise.ParameterizedUniform
cprob: 0.5
rate: 0.8
twins: true
