# The activities that the first parent starts in a random time window take the second parent's start
# times.
_target_: rcpsp_lab.methods.genetic.parts.timing.StartWindow
rate: 1.0
shortest: 0.1
longest: 0.65
