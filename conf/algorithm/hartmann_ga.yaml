# @package _global_
# The activity-list GA of Hartmann 1998. The population is 40 at 1,000 schedules, and grows with the
# square root of the budget.
defaults:
  - /loop: one_population
  - /encoding: activity_list
  - /direction: forward
  - /decoder: serial
  - /improvement: none
  - /fitness: makespan
  - /init: lft_biased
  - /selection: pairing
  - /crossover: list_two_point_always
  - /mutation: adjacent_swap
  - /replacement: best_of_both

population:
  power_law: {base: 90, schedules: 0.5, activities: 0}
budget:
  schedules: 5000
