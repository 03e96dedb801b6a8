# Makes long runs of bpga_plus on the instances whose optimum is not known. Give your newest list of
# bounds as dataset.best_known, and another seed for each new hunt.
common: algorithm=bpga_plus dataset.open=true
sweeps:
  - dataset=j60,j90,j120 budget.schedules=500000
  - dataset=rg300 budget.schedules=300000
