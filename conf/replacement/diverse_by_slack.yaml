_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 4
distance: 1.15 # mean durations
growth: 0.1
slack: 0.7
