# Minimises the weighted tardiness of the activities against their due dates.
_target_: rcpsp_lab.objectives.due_dates.Tardiness
deadline: null # by default there is no deadline
quantile: null # the quantile to minimise under uncertain durations; by default the mean
