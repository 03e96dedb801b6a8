_target_: rcpsp_lab.methods.genetic.parts.selection.EachWithDistant
entrants: 2
