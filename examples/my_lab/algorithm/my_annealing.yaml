# @package _global_
solver:
  _target_: my_annealing.MyAnnealing
  heat: 1.5
budget:
  schedules: 5000
