# The genes are a target start time for each activity.
_target_: rcpsp_lab.methods.genetic.parts.timing.StartTimes
