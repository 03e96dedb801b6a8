_target_: late.LateActivities
