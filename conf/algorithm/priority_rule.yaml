# @package _global_
# Makes a single pass with a priority rule, and then stops, whatever is left of the budget.
defaults:
  - /rule: lft
  - /decoder: parallel
  - /improvement: none

solver:
  _target_: rcpsp_lab.methods.rules.passes.PriorityRule
budget:
  schedules: 1000
