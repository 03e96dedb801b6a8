# Each parent is the best of a few random individuals.
_target_: rcpsp_lab.methods.genetic.parts.selection.Tournament
entrants: 2 # the number of individuals in a tournament
