# @package _global_
# The activity-list GA of Alcaraz and Maroto 2001 with two-point crossover, as Can, Ferland and Anh
# 2004 ran it. The population and the budget are those of the second of that paper's three stopping
# rules.
defaults:
  - /loop: one_population
  - /encoding: activity_list
  - /direction: better
  - /decoder: serial
  - /improvement: none
  - /fitness: makespan
  - /init: lft_biased
  - /selection: tournament
  - /crossover: list_two_point
  - /mutation: insertion
  - /replacement: generational

population:
  size: 100
budget:
  generations: 50
