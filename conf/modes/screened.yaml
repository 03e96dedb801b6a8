# Like priced, but each child tries several mode assignments, and takes the one with the least lower
# bound on the makespan.
_target_: rcpsp_lab.methods.genetic.parts.modes.PricedRepair
inherit: 0.8 # the probability that the activities in the window take the second parent's modes
mutation: 0.4 # the probability that one activity in the window gets another mode
load_weight: 1.0 # the weight in a mode's price of what it adds to the busy resources
path_weight: 0.14 # the weight in a mode's price of what it adds to the long paths
noise: 0.8 # each price is multiplied by a random factor within 1 ± noise
cheapen: 0.5 # the share of the children that get switches which only lower the price
steps: 2 # the greatest number of such switches for a child
steps_new: 0.3 # the number of such switches for a new individual, for each activity
tries: 4 # the greatest number of mode assignments that a child tries
