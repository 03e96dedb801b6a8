# Children inherit and mutate modes. The changes that cost the least time then repair any excess use
# of non-renewable resources.
_target_: rcpsp_lab.methods.genetic.parts.modes.PricedRepair
inherit: 0.8
mutation: 0.4
load_weight: 1.0
path_weight: 0.14
noise: 0.8
cheapen: 0.5
steps: 2
steps_new: 0.3
