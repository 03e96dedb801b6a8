# One individual follows the latest finish time rule, and the others are random (Can, Ferland and
# Anh 2004).
_target_: rcpsp_lab.methods.genetic.parts.inits.LftSeeded
