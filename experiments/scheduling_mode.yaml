# Runs the five GAs of Can, Ferland and Anh 2004 under the three stopping rules of its Table 1, with
# 20 seeds each.
common: algorithm=cfa,am1,am2,cfa1,cfau dataset=j30,j60,j120 repeats=20
sweeps:
  - budget.generations=20 population.size=50 crossover.rate=0.8 mutation.rate=0.05
  - budget.generations=50 population.size=100 crossover.rate=0.8 mutation.rate=0.01
  - budget.generations=100 population.size=200 crossover.rate=0.9 mutation.rate=0.01
