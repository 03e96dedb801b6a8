_target_: rcpsp_lab.methods.genetic.parts.mutation.Mutants
share: 0.05
