# The five changes of bpga_plus_v2 whose gains are too small for six seeds, on 24 fresh ones.
common: algorithm=bpga_plus_v2 dataset=j120 dataset.every=5 seed=7 repeats=24
sweeps:
  - budget.schedules=1000,5000
  - budget.schedules=1000 init=uniform
  - budget.schedules=1000 population.final_share=1 population.power_law.base=16
  - budget.schedules=5000 selection=each_with_tournament
  - budget.schedules=5000 replacement.fading=1
  - budget.schedules=5000 decoder.trust=0
