_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 4
distance: 1.15 # mean durations
growth: 0
slack: 0.5
fading: 1.3
ageing: 0.28 # mean durations in a generation, at first
