_target_: rcpsp_lab.methods.genetic.subprojects.loop.ThenSubprojects
stable_ties: true
share: 0.8 # of the budget, for the subprojects of a large classic project
least_budget: 20000 # schedules; a shorter search has none
activities: 60 # of each, in a search of 100,000 schedules
schedules: 4000 # passes over each, likewise
widening: 0.1 # the power of the budget with which `activities` grows
growth: 0.5 # and that for `schedules`
