# @package _global_
# Under uncertain durations: a rule, with an offset of its own for each activity
defaults:
  - /rule: learned
  - /decoder: parallel

solver:
  _target_: rcpsp_lab.methods.rules.policy_search.PolicySearch
  noise: 1.0 # times the spread of the rule's priorities
  step: 0.035
  pairs: 10
budget:
  schedules: 25000
