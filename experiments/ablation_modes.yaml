# Runs bpga_plus with each component of its mode handling taken out, on the instances it was tuned
# on.
common: algorithm=bpga_plus dataset=mmlib50 dataset.every=7 budget.schedules=1000,5000 repeats=3
sweeps:
  - ""
  - modes=random
  - modes.tries=1
  - modes.load_weight=0
  - modes.path_weight=0
  - modes.noise=0
  - modes.cheapen=0
  - modes.steps_new=0
  - modes.inherit=0
  - modes.mutation=0
