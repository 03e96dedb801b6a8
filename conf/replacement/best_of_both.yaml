# The best of parents and children survive (Hartmann 1998).
_target_: rcpsp_lab.methods.genetic.parts.replacement.BestOfBoth
