# @package _global_
# OR-Tools CP-SAT. It has no parts to swap, and takes only a budget in seconds.
solver:
  _target_: rcpsp_lab.methods.cpsat.CpSat
  threads: 1
budget:
  seconds: 1
