# @package _global_
# Regret-based biased random sampling with any priority rule (Kolisch 1996).
defaults:
  - /rule: lft
  - /decoder: parallel
  - /improvement: none

solver:
  _target_: rcpsp_lab.methods.rules.passes.Sampling
budget:
  schedules: 5000
