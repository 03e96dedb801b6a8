_target_: rcpsp_lab.uncertainty.distributions.Pert
