_target_: rcpsp_lab.methods.genetic.parts.directions.Mixed
backward: 0.25
backward_otherwise: 0.5 # if the objective knows no best time for an activity
