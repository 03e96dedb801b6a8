# @package _global_
# bpga_plus as release 0.2 had it. It repeats the runs and the records that were made with that.
defaults:
  - /loop: then_subprojects
  - /encoding: activity_list
  - /direction: forward
  - /decoder: windowed_tight
  - /improvement: none
  - /fitness: makespan
  - /init: lft_biased
  - /selection: each_with_distant
  - /crossover: short_time_window
  - /mutation: window_shifts
  - /replacement: diverse_fading

parts_under: {pareto: nsga2, others: timing_ga}

population:
  power_law: {base: 28, schedules: 0.56, activities: -0.55}
  final_share: 0.15
budget:
  schedules: 50000
