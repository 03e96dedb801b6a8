# Like priced, but each child tries several mode assignments, and takes the one with the least lower
# bound on the makespan.
_target_: rcpsp_lab.methods.genetic.parts.modes.PricedRepair
inherit: 0.8
mutation: 0.4
load_weight: 1.0
path_weight: 0.14
noise: 0.8
cheapen: 0.5
steps: 2
steps_new: 0.3
tries: 4
