# Roulette-wheel selection draws better individuals with a higher probability (Wang 2016).
_target_: rcpsp_lab.methods.genetic.parts.selection.Roulette
