# @package _global_
# Searches for a policy under uncertain durations, by adding an offset for each activity to the
# priorities of a rule.
defaults:
  - /rule: learned
  - /decoder: parallel

solver:
  _target_: rcpsp_lab.methods.rules.policy_search.PolicySearch
  noise: 1.0 # times the spread of the rule's priorities
  step: 0.035 # the step size at first
  pairs: 10 # the number of scenarios in each step
  shortlist: 4 # above 300 activities, how many a dynamic rule rates at each decision; 0 for all
budget:
  schedules: 25000
