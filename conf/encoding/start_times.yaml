_target_: rcpsp_lab.methods.genetic.parts.timing.StartTimes
