# The best of parents and children survive, if they keep a minimum distance from each other.
_target_: rcpsp_lab.methods.genetic.parts.replacement.Diverse
children: 2
distance: 1.1 # the minimum distance at first, in mean durations
growth: 0.25
