_target_: rcpsp_lab.methods.genetic.parts.replacement.TopBot
top: 0.10
bot: 0.20
