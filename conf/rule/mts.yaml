_target_: rcpsp_lab.methods.rules.priorities.MostSuccessors
