# The best share `top` survives, a share `bot` are new individuals, and the rest are children
# (Mendes, Gonçalves and Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.replacement.TopBot
top: 0.15 # the share of the population that survives
bot: 0.20 # the share of the next population that are new individuals
