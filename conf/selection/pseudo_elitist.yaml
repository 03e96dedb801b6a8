# Both parents come from the middle of the ranking (Can, Ferland and Anh 2004).
_target_: rcpsp_lab.methods.genetic.parts.selection.PseudoElitist
trim: 0.25 # the share that is left out at each end of the ranking
