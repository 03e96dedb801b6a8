# The fitness blends the makespan with the mean time at which work is done.
_target_: rcpsp_lab.methods.genetic.parts.fitness.CentreOfWork
share: 0.5 # the weight of the mean time of work, against that of the makespan
