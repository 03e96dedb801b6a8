# The fitness is the makespan, with ties broken by the finish times of the activities within L arcs
# of the sink (Mendes, Gonçalves and Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.fitness.ModifiedMakespan
L: 2 # the number of arcs from the sink within which activities break ties
