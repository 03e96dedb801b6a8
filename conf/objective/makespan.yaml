_target_: rcpsp_lab.objectives.makespan.LeastMakespan
deadline: null # none
quantile: null # under uncertain durations; null is the mean
