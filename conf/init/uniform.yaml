# New individuals have random genes.
_target_: rcpsp_lab.methods.genetic.parts.inits.Uniform
