# Children inherit and mutate modes. Random changes then repair any excess use of non-renewable
# resources.
_target_: rcpsp_lab.methods.genetic.parts.modes.RandomRepair
inherit: 0.8 # the probability that the activities in the window take the second parent's modes
mutation: 0.4 # the probability that one activity in the window gets another mode
