# The activities that the first parent starts in a random time window take the second parent's start
# times.
_target_: rcpsp_lab.methods.genetic.parts.timing.StartWindow
rate: 1.0 # the probability that a pair of parents is crossed
shortest: 0.1 # the least length of the window, as a share of the makespan
longest: 0.65 # the greatest length of the window, as a share of the makespan
