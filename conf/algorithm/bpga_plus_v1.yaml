# @package _global_
# bpga_plus as release 0.1 had it. It repeats the runs and the records that were made with that.
defaults:
  - /loop: two_populations_stable
  - /encoding: activity_list
  - /direction: forward
  - /decoder: windowed
  - /improvement: none
  - /fitness: makespan
  - /init: lft_biased
  - /selection: each_with_distant
  - /crossover: time_window
  - /mutation: window_shifts
  - /replacement: diverse_by_slack

population:
  power_law: {base: 35, schedules: 0.56, activities: -0.4}
  final_share: 0.25
budget:
  schedules: 50000
