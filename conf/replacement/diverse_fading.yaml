_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 4
distance: 1.2 # mean durations
growth: 0
slack: 0.5
fading: 1.5
