# Repeats Table 11 of Mendes, Gonçalves and Resende 2009, which runs GAPS with each schedule
# generation scheme.
common: algorithm=gaps dataset=j30,j60,j120 budget.schedules=50000
sweeps:
  - decoder=parallel,serial,parameterized
