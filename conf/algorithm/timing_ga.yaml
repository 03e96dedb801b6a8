# @package _global_
# This project's GA for non-regular objectives, under which it can pay to delay an activity. Its
# genes are start times.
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
