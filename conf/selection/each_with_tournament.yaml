_target_: rcpsp_lab.methods.genetic.parts.selection.EachWithTournament
entrants: 2
