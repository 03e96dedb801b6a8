_target_: rcpsp_lab.methods.genetic.parts.directions.Fixed
backward: false
