_target_: rcpsp_lab.objectives.due_dates.EarlinessTardiness
deadline: null # a tenth past one serial LFT pass, or the latest stated due date or deadline
