_target_: rcpsp_lab.methods.genetic.parts.replacement.Slots
children: 2
