# A planned duration d becomes uniform between d - √d and d + √d.
_target_: rcpsp_lab.uncertainty.distributions.U1
