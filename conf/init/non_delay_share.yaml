_target_: rcpsp_lab.methods.genetic.parts.inits.NonDelayShare
share: 0.25
