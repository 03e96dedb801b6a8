_target_: rcpsp_lab.uncertainty.distributions.U2
