_target_: rcpsp_lab.methods.genetic.parts.timing.StartWindow
rate: 0.8
shortest: 0.1
longest: 0.5
