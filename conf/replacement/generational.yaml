# The children replace the parents.
_target_: rcpsp_lab.methods.genetic.parts.replacement.Generational
