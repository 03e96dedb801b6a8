# New individuals are random, but a share of the first population has zero delay keys (Mendes,
# Gonçalves and Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.inits.NonDelayShare
share: 0.25 # the share of the first population whose delay keys are zero
