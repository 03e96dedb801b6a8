# A left-justified and a right-justified population breed each other's children (Debels and
# Vanhoucke 2005).
_target_: rcpsp_lab.methods.genetic.loops.TwoPopulations
