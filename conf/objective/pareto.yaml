# Searches for the Pareto front of several objectives.
_target_: rcpsp_lab.objectives.pareto.Pareto
of: [makespan, npv] # two or three options of this group
rate: null # the discount rate of the objectives that have one; by default each keeps its own
deadline: null # by default the deadline that those objectives have
