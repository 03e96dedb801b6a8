# Forward-backward improvement justifies each schedule twice, which counts as two more schedules (Li
# and Willis 1992).
_target_: rcpsp_lab.methods.genetic.parts.improvements.ForwardBackward
