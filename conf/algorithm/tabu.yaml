# @package _global_
# Tabu search on activity lists
solver:
  _target_: rcpsp_lab.methods.tabu.Tabu
  neighbours: 6
  tenure: 10
budget:
  schedules: 5000
