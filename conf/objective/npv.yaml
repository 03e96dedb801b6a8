# Maximises the net present value of the activities' cash flows, within a deadline.
_target_: rcpsp_lab.objectives.npv.NetPresentValue
rate: 0.01 # the discount rate per time unit, in the largest unit that the durations use
deadline: null # by default 10% past a serial LFT pass, or the latest stated due date or deadline
