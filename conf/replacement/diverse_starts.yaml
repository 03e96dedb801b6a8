_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 3
distance: 0.6 # mean durations
growth: 0.25
slack: 0
fading: 1.5
