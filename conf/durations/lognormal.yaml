_target_: rcpsp_lab.uncertainty.distributions.Lognormal
spread: 0.3 # the standard deviation over the mean
