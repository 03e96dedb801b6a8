# Each activity may move to a random position between its predecessors and its successors (Boctor
# 1996).
_target_: rcpsp_lab.methods.genetic.parts.mutation.Insertion
rate: 0.01 # the probability of a move, for each activity
