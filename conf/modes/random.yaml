_target_: rcpsp_lab.methods.genetic.parts.modes.choices.RandomRepair
inherit: 0.8
mutation: 0.4
