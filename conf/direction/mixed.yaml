_target_: rcpsp_lab.methods.genetic.parts.directions.Mixed
backward: 0.25
