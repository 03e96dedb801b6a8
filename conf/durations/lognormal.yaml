# A planned duration d becomes lognormal with mean d.
_target_: rcpsp_lab.uncertainty.distributions.Lognormal
spread: 0.3 # the standard deviation divided by the mean
