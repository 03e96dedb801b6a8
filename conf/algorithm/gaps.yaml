# @package _global_
# GAPS, the random-key GA with parameterized active schedules of Mendes, Gonçalves and Resende 2009.
defaults:
  - /loop: one_population
  - /encoding: step_delay_keys
  - /direction: forward
  - /decoder: parameterized
  - /improvement: none
  - /fitness: modified_makespan
  - /init: non_delay_share
  - /selection: elite_biased
  - /crossover: parameterized_uniform
  - /mutation: none
  - /replacement: top_bot

population:
  per_activity: 5
budget:
  generations: 250
