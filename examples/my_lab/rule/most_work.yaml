_target_: my_rules.MostWork
