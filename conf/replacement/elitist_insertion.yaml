# The children replace the parents, and the best individual replaces a random child (Wang 2016).
_target_: rcpsp_lab.methods.genetic.parts.replacement.ElitistInsertion
