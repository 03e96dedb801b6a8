# @package _global_
# bpga_plus_v2 hands its best schedule to CP-SAT, which may prove it optimal or improve on it.
defaults:
  - bpga_plus_v2 # so that this preset keeps its released makespans
  - _self_

solver:
  _target_: rcpsp_lab.methods.hybrid.GeneticThenCpSat
  schedules: 20000 # of the GA, which also stops at half of the time
  threads: 1
budget:
  schedules: null
  seconds: 2
