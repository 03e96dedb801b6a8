# @package _global_
# bpga_plus as release 0.2 had it, which differs only where there are modes.
defaults:
  - bpga_plus
  - _self_

usual_modes: null
