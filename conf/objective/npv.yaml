_target_: rcpsp_lab.objectives.npv.NetPresentValue
rate: 0.01 # for each period
deadline: null # a tenth past one serial LFT pass
