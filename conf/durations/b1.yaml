_target_: rcpsp_lab.uncertainty.distributions.B1
