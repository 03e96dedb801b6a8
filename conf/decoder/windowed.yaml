_target_: rcpsp_lab.methods.genetic.parts.windowed.Windowed
share: 0.33
delay: 0.5 # mean durations
resume: true
abandon: true
trust: 0.6
