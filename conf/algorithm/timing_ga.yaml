# @package _global_
# This project's own, for objectives under which waiting can pay. An individual is a schedule.
defaults:
  - /loop: one_population
  - /encoding: start_times
  - /direction: mixed
  - /decoder: timed
  - /improvement: local_search
  - /fitness: objective
  - /init: lft_biased
  - /selection: tournament
  - /crossover: start_window
  - /mutation: move_starts
  - /replacement: diverse_starts
  - /modes: random

population:
  power_law: {base: 25, schedules: 0.4, activities: -0.4}
  final_share: 0.2
budget:
  schedules: 50000
