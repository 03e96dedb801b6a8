_target_: rcpsp_lab.methods.genetic.parts.timing.MoveStarts
moves: 4
reach: 4.0 # mean durations
