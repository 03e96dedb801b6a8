# Minimises the mean delay of several projects beyond their release dates and critical paths.
_target_: rcpsp_lab.objectives.project_delay.ProjectDelay
deadline: null # by default there is no deadline
quantile: null # the quantile to minimise under uncertain durations; by default the mean
