# Like diverse, but the fitness of survivors worsens in each generation, and the minimum distance
# grows with the project's slack.
_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 4
distance: 1.15 # the minimum distance at first, in mean durations
growth: 0
slack: 0.5
fading: 1.3
ageing: 0.28 # what a generation adds to a survivor's fitness at first, in mean durations
