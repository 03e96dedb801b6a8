# @package _global_
# Tabu search on activity lists, decoded by the serial schedule generation scheme (SGS).
solver:
  _target_: rcpsp_lab.methods.local_search.Tabu
  neighbours: 6
  tenure: 10
budget:
  schedules: 5000
