_target_: rcpsp_lab.methods.genetic.parts.inits.LftSeeded
