_target_: rcpsp_lab.objectives.due_dates.Tardiness
deadline: null # none
