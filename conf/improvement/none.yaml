_target_: rcpsp_lab.methods.genetic.parts.improvements.NoImprovement
