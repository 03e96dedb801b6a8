_target_: my_rules.SlackNow
