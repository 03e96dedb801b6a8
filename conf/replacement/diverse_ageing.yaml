# Like diverse, but the fitness of survivors worsens in each generation, and the minimum distance
# grows with the project's slack.
_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 4 # the number of children for each individual
distance: 1.15 # the minimum distance at first, in mean durations
growth: 0 # the power of the budget with which the minimum distance grows
slack: 0.5 # the power of the activities' mean slack with which the minimum distance grows
fading: 1.3 # the power of the unspent share of the budget with which that distance falls
ageing: 0.28 # what a generation adds to a survivor's fitness at first, in mean durations
