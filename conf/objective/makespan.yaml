# Minimises the makespan.
_target_: rcpsp_lab.objectives.makespan.LeastMakespan
deadline: null # by default there is no deadline
quantile: null # the quantile to minimise under uncertain durations; by default the mean
