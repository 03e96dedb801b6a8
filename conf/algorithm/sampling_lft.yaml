# @package _global_
# Regret-based biased random sampling on latest finish times (Kolisch 1996), built from the parts of
# a GA. The population is only a batch size.
defaults:
  - /loop: one_population
  - /encoding: activity_list
  - /direction: forward
  - /decoder: serial
  - /improvement: none
  - /fitness: makespan
  - /init: lft_biased
  - /selection: none
  - /crossover: none
  - /mutation: resample
  - /replacement: generational

population:
  size: 100
budget:
  schedules: 5000
