# Every duration is as planned.
_target_: rcpsp_lab.uncertainty.distributions.Fixed
