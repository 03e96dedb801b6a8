_target_: rcpsp_lab.objectives.makespan.LeastMakespan
