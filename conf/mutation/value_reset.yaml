# One priority value of a child may be replaced by a random one (Can, Ferland and Anh 2004).
_target_: rcpsp_lab.methods.genetic.parts.mutation.ValueReset
rate: 0.01 # the probability that a child is mutated
