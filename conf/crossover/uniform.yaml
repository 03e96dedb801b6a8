# Uniform crossover of random keys or priority values, with two complementary children (Can, Ferland
# and Anh 2004).
_target_: rcpsp_lab.methods.genetic.parts.crossover.ParameterizedUniform
cprob: 0.5
rate: 0.8
twins: true
