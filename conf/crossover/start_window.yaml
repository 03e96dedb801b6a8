_target_: rcpsp_lab.methods.genetic.parts.timing.StartWindow
rate: 1.0
shortest: 0.1
longest: 0.65
