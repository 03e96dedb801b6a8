_target_: rcpsp_lab.objectives.pareto.Pareto
of: [makespan, npv] # two or three options of this group
rate: null # for those that have one; null leaves them their own
deadline: null # as they have it
