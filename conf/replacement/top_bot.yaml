_target_: rcpsp_lab.methods.genetic.parts.replacement.TopBot
top: 0.15
bot: 0.20
