_target_: rcpsp_lab.objectives.due_dates.Tardiness
deadline: null # none
quantile: null # under uncertain durations; null is the mean
