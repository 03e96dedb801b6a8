# Two populations evolve first. In a long search of a large project, the best schedule is then
# improved one subproject at a time (after Debels and Vanhoucke 2007).
_target_: rcpsp_lab.methods.genetic.subprojects.ThenSubprojects
stable_ties: true # whether ties in a schedule are always broken in the same way
share: 0.8 # the share of the remaining budget that goes to subprojects
least_budget: 20000 # a search of fewer schedules has no subprojects
activities: 60 # the size of a subproject, in a search of 100,000 schedules
schedules: 4000 # the passes for each subproject, in a search of 100,000 schedules
widening: 0.1 # the power of the budget with which `activities` grows
growth: 0.5 # the power of the budget with which `schedules` grows
