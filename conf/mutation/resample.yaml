_target_: rcpsp_lab.methods.genetic.parts.mutation.Mutants
share: 1.0
