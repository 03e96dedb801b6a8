# Repeats Table 12 of Mendes, Gonçalves and Resende 2009, which runs GAPS with each value of the
# modified makespan's parameter L.
common: algorithm=gaps dataset=j30,j60,j120 budget.schedules=50000
sweeps:
  - fitness.L=0,1,2,3
