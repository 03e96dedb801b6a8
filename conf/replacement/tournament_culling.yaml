# Each survivor is the winner of a tournament among parents and children (Can, Ferland and Anh
# 2004).
_target_: rcpsp_lab.methods.genetic.parts.replacement.TournamentCulling
entrants: 2 # the number of individuals in a tournament
