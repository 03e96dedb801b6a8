_target_: rcpsp_lab.methods.genetic.parts.replacement.TournamentCulling
entrants: 2
