# The sets with greatest time lags: our preset against the usual kinds of method.
common: dataset=j10max,j20max,j30max,ubo50,ubo100
sweeps:
  - algorithm=bpga_plus budget.schedules=5000,50000
  - algorithm=hartmann_ga,annealing,sampling budget.schedules=5000
