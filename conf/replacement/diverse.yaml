_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 2
distance: 1.1 # mean durations
growth: 0.25
