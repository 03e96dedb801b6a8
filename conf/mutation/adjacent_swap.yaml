# Each activity may swap places with the next in the list, unless that is its successor (Hartmann
# 1998).
_target_: rcpsp_lab.methods.genetic.parts.mutation.AdjacentSwap
rate: 0.05 # the probability of a swap, for each activity
