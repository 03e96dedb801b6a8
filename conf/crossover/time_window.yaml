# The activities in a random time window of the first parent's schedule take the second parent's
# order (Debels and Vanhoucke 2005).
_target_: rcpsp_lab.methods.genetic.parts.crossover.TimeWindow
shortest: 0.25
longest: 0.75
