# A serial schedule generation scheme (SGS) that starts each activity near its target start time.
_target_: rcpsp_lab.methods.genetic.parts.timing.Timed
hasty: 0.05 # the share of the forward passes in which no activity waits
