defaults:
  - _self_
  - algorithm: gaps
  - objective: makespan
  - durations: fixed
  - dataset: demo
  - executor: local

seed: 1
repeats: 1
patience: 60 # seconds without a schedule, after which your own code is taken to hang
workers: null # one for each core
output_dir: null # a new folder in outputs/

# The preset sets one limit and one size. One that the command line gives replaces it.
budget:
  schedules: null
  generations: null
  seconds: null
  cpu_seconds: null
population:
  size: null
  per_activity: null
  table: null
  power_law: null
  final_share: 1.0
  limit: 3000

tracking:
  dir: mlruns
  uri: null # if neither this nor dir is given, MLFLOW_TRACKING_URI
  experiment: rcpsp-lab # if it is not given, MLFLOW_EXPERIMENT_NAME

tuning:
  trials: 50
  holdout: 0.5 # the share of the instances that is kept apart
  space: null # a YAML file; null is TOP, BOT, CProb and the population size
