# A planned duration d becomes uniform between 0 and 2d.
_target_: rcpsp_lab.uncertainty.distributions.U2
