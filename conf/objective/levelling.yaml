_target_: rcpsp_lab.objectives.levelling.Levelling
deadline: null # a tenth past one serial LFT pass, or the latest stated due date or deadline
