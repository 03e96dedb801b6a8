_target_: rcpsp_lab.methods.genetic.parts.crossover.listwise.TimeWindow
shortest: 0.25
longest: 0.75
