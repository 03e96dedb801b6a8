# A time-window crossover that tries several windows, and takes the one in which the second parent
# does the most work beyond the first (after Valls, Ballestín and Quintanilla 2008).
_target_: rcpsp_lab.methods.genetic.parts.crossover.TimeWindow
shortest: 0.15
longest: 0.5
tries: 6
