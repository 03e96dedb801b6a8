# Replaces a share of the children by new individuals (Bean 1994).
_target_: rcpsp_lab.methods.genetic.parts.mutation.Mutants
share: 0.05 # the share of the children that are replaced
