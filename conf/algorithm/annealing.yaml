# @package _global_
# Simulated annealing on activity lists, decoded by the serial schedule generation scheme (SGS).
# It is in the manner of Bouleimen and Lecocq.
solver:
  _target_: rcpsp_lab.methods.local_search.Annealing
  temperature: 0.3 # the initial temperature, in mean durations
  final_share: 0.05 # the final temperature, as a share of the initial one
budget:
  schedules: 5000
