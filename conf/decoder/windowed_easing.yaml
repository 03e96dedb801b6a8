_target_: rcpsp_lab.methods.genetic.parts.windowed.Windowed
share: 0.75
easing: 0.67
delay: 0.6 # mean durations
resume: true
abandon: true
trust: 0.2
