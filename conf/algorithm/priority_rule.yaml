# @package _global_
# One pass by a rule. It then ends, whatever is left of the budget.
defaults:
  - /rule: lft
  - /decoder: parallel
  - /improvement: none

solver:
  _target_: rcpsp_lab.methods.rules.passes.PriorityRule
budget:
  schedules: 1000
