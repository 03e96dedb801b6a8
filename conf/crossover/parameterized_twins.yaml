# Parameterized uniform crossover in which each pair has two complementary children (Wang 2016).
_target_: rcpsp_lab.methods.genetic.parts.crossover.ParameterizedUniform
cprob: 0.7
rate: 0.8
twins: true
