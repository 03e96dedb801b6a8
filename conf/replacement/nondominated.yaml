_target_: rcpsp_lab.methods.genetic.parts.replacement.Nondominated
