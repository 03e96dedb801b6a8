# Replaces every child by a new individual, which turns the GA into sampling.
_target_: rcpsp_lab.methods.genetic.parts.mutation.Mutants
share: 1.0
