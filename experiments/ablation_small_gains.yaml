# The four changes of bpga_plus whose gains are too small for six seeds, on 24 fresh ones.
common: algorithm=bpga_plus dataset=j120 dataset.every=5 seed=7 repeats=24
sweeps:
  - budget.schedules=1000,5000
  - budget.schedules=1000 selection=each_with_tournament
  - budget.schedules=1000 mutation=reactive_swaps
  - budget.schedules=5000 decoder.trust=0
  - budget.schedules=5000 replacement.slack=0
