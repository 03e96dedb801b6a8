_target_: rcpsp_lab.methods.genetic.parts.timing.Timed
hasty: 0.05
