_target_: rcpsp_lab.methods.genetic.parts.selection.PseudoElitist
trim: 0.25
