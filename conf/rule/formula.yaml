_target_: rcpsp_lab.methods.rules.priorities.Formula
expression: latest_finish # the lowest goes first
