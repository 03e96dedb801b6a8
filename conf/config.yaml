defaults:
  - _self_
  - algorithm: gaps
  - objective: makespan
  - durations: fixed
  - dataset: demo
  - executor: local

seed: 1
repeats: 1
patience: 60 # seconds without a schedule, after which a user's code is taken to hang
workers: null # null starts one worker for each core
output_dir: null # null makes a new folder in outputs/

# A preset sets one limit of the budget and one rule for the population size.
# A limit or a rule on the command line replaces the preset's.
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
  uri: null # MLFLOW_TRACKING_URI applies if neither this nor dir is given
  experiment: rcpsp-lab # MLFLOW_EXPERIMENT_NAME applies if this is not given

tuning:
  trials: 50
  holdout: 0.5 # the share of the instances that is held out as the test set
  space: null # a YAML file, or parts for all of a GA; null tunes TOP, BOT, CProb and the population
