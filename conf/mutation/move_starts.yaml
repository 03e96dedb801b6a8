_target_: rcpsp_lab.methods.genetic.parts.timing.MoveStarts
moves: 2
reach: 6.0 # mean durations
