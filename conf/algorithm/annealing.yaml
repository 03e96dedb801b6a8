# @package _global_
# Simulated annealing on activity lists
solver:
  _target_: rcpsp_lab.methods.annealing.Annealing
  temperature: 0.3 # mean durations
  final_share: 0.05
budget:
  schedules: 5000
