_target_: rcpsp_lab.methods.genetic.parts.crossover.listwise.TimeWindow
shortest: 0.08
longest: 0.55
