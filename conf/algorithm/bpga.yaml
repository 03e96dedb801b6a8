# @package _global_
# The bi-population GA of Debels and Vanhoucke 2005.
defaults:
  - /loop: two_populations
  - /encoding: activity_list
  - /direction: forward
  - /decoder: serial
  - /improvement: none
  - /fitness: makespan
  - /init: uniform
  - /selection: each_with_tournament
  - /crossover: time_window
  - /mutation: reactive_swaps
  - /replacement: slots

population:
  table: # the size by number of activities, and then by number of schedules
    30: {1000: 55, 5000: 112, 50000: 416}
    60: {1000: 30, 5000: 71, 50000: 390}
    120: {1000: 20, 5000: 60, 50000: 290}
budget:
  schedules: 5000
