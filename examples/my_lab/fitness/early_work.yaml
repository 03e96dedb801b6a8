_target_: early_work.EarlyWork
weight: 1.0
