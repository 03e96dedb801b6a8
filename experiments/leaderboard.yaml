# Runs the heuristic presets at 1,000, 5,000 and 50,000 schedules.
common: dataset=j30,j60,j120
sweeps:
  # These presets do not adapt to the budget, so smaller budgets are read off their curves.
  - algorithm=gaps,gaps_2003,roulette_ga,sampling_random,sampling_lft budget.schedules=50000
  # These presets choose their population size by the budget.
  - algorithm=bpga_plus,bpga,hartmann_ga budget.schedules=1000,5000,50000
  # These take the parameters of the nearest stopping rule of Can, Ferland and Anh 2004.
  - algorithm=cfa,cfa1,cfau,am1,am2 budget.schedules=1000 population.size=50 mutation.rate=0.05
  - algorithm=cfa,cfa1,cfau,am1,am2 budget.schedules=5000
  - algorithm=cfa,cfa1,cfau,am1,am2 budget.schedules=50000 population.size=200 crossover.rate=0.9
  # These baselines are not GAs. Of them, only annealing adapts to the budget.
  - algorithm=annealing budget.schedules=1000,5000,50000
  - algorithm=tabu budget.schedules=50000
  - algorithm=sampling improvement=fbi budget.schedules=50000
  - algorithm=sampling rule=wcs budget.schedules=5000
