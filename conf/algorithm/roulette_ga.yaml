# @package _global_
# The random-key GA with roulette-wheel selection of Wang 2016.
defaults:
  - /loop: one_population
  - /encoding: random_keys
  - /direction: forward
  - /decoder: parallel
  - /improvement: none
  - /fitness: makespan
  - /init: uniform
  - /selection: roulette
  - /crossover: parameterized_twins
  - /mutation: mutants
  - /replacement: elitist_insertion

population:
  size: 50
budget:
  generations: 20
