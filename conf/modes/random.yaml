# Children inherit and mutate modes. Random changes then repair any excess use of non-renewable
# resources.
_target_: rcpsp_lab.methods.genetic.parts.modes.RandomRepair
inherit: 0.8
mutation: 0.4
