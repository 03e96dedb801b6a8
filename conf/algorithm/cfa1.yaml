# @package _global_
# The priority-value GA of Can, Ferland and Anh 2004, with a forward/backward gene and one-point
# crossover. The population and the budget are those of the second of that paper's three stopping
# rules.
defaults:
  - /loop: one_population
  - /encoding: priority_values
  - /direction: better
  - /decoder: serial
  - /improvement: none
  - /fitness: makespan
  - /init: lft_seeded
  - /selection: pseudo_elitist
  - /crossover: one_point
  - /mutation: value_reset
  - /replacement: tournament_culling

population:
  size: 100
budget:
  generations: 50
