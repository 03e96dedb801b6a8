_target_: rcpsp_lab.methods.genetic.parts.mutation.AdjacentSwap
rate: 0.05
