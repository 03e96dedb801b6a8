# The population is split into random pairs (Hartmann 1998).
_target_: rcpsp_lab.methods.genetic.parts.selection.Pairing
