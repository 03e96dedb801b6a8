# @package _global_
# The exact solver CP-SAT of OR-Tools. It has no parts to swap, and takes only a budget in seconds.
solver:
  _target_: rcpsp_lab.methods.cpsat.CpSat
  threads: 1 # the number of workers of CP-SAT
budget:
  seconds: 1
