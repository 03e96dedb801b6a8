# A planned duration d becomes exponential with mean d.
_target_: rcpsp_lab.uncertainty.distributions.Exponential
