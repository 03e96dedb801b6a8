# Minimises the weighted earliness and tardiness of the activities against their due dates.
_target_: rcpsp_lab.objectives.due_dates.EarlinessTardiness
deadline: null # by default 10% past a serial LFT pass, or the latest stated due date or deadline
