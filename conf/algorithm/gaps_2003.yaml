# @package _global_
# The earlier form of GAPS, by Mendes and Gonçalves 2003.
defaults:
  - /loop: one_population
  - /encoding: activity_delay_keys
  - /direction: forward
  - /decoder: parameterized
  - /improvement: none
  - /fitness: makespan
  - /init: uniform
  - /selection: uniform
  - /crossover: parameterized_uniform
  - /mutation: none
  - /replacement: top_bot_2003

population:
  per_activity: 2
budget:
  generations: 1000
