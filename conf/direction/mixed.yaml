# Under a non-regular objective, a random share of the children is decoded backward.
_target_: rcpsp_lab.methods.genetic.parts.directions.Mixed
backward: 0.25 # the share of the children that are decoded backward
backward_otherwise: 0.5 # the share if the objective has no ideal finish time for each activity
