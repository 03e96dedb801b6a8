_target_: rcpsp_lab.objectives.npv.NetPresentValue
rate: 0.01 # for each unit of time: the largest that the durations use
deadline: null # a tenth past one serial LFT pass, or the latest stated due date or deadline
