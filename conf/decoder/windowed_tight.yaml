_target_: rcpsp_lab.methods.genetic.parts.windowed.Windowed
share: 0.6
delay: 0.6 # mean durations
resume: true
abandon: true
trust: 0.2
