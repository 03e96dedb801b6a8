# As lft_biased. In a large project, a priority rule's weights are first tuned for the instance, and
# its best schedule joins the first population.
_target_: rcpsp_lab.methods.rules.rule_search.RuleSearch
expression: null # the formula to start from; by default that of rule=learned
least_activities: 150 # a smaller project has no search among rules
share: 0.7 # the largest share of the budget that goes to rules
passes: 1.5 # the most passes of rules, for each activity
effort: 1 # their largest nominal time, as a multiple of that of the budget's schedules
spread: 0.4 # of the lognormal factors by which a child's weights differ from its parent's
parents: 3 # the best variants of the rule, from which the next one is made
