# A time-window crossover that tries several windows, and takes the one in which the second parent
# does the most work beyond the first (after Valls, Ballestín and Quintanilla 2008).
_target_: rcpsp_lab.methods.genetic.parts.crossover.TimeWindow
shortest: 0.15 # the least length of the window, as a share of the makespan
longest: 0.5 # the greatest length of the window, as a share of the makespan
tries: 6 # the number of random positions that are tried for the window
