_target_: rcpsp_lab.methods.genetic.parts.crossover.listwise.TimeWindow
shortest: 0.15
longest: 0.5
tries: 6
