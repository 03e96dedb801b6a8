# A planned duration d becomes beta distributed between d/2 and 2d, with mean d and variance d/3.
_target_: rcpsp_lab.uncertainty.distributions.B1
