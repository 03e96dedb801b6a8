# Children are not mutated.
_target_: rcpsp_lab.methods.genetic.parts.mutation.NoMutation
