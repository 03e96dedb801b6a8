# @package _global_
# Runs another program. Its command may hold {instance}, {schedules}, {seconds} and {seed}.
solver:
  _target_: rcpsp_lab.methods.external.method.External
  command: null # the command line of the program
  timeout: 600 # seconds for a task, if the budget has no limit in seconds
budget:
  schedules: 5000
