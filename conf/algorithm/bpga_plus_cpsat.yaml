# @package _global_
# bpga_plus hands its best schedule to CP-SAT, which may prove it optimal or improve on it.
defaults:
  - bpga_plus
  - _self_

solver:
  _target_: rcpsp_lab.methods.hybrid.GeneticThenCpSat
  schedules: 20000 # of the GA, which also stops at half of the time
  threads: 1
budget:
  schedules: null
  seconds: 2
