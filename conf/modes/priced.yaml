_target_: rcpsp_lab.methods.genetic.parts.modes.choices.PricedRepair
inherit: 0.8
mutation: 0.9
load_weight: 1.0
path_weight: 0.125
noise: 0.5
cheapen: 0.5
cheapen_new: 0.0
