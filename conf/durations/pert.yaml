# Each duration follows the PERT distribution of the activity's three-point estimate.
_target_: rcpsp_lab.uncertainty.distributions.Pert
