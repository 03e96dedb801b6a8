_target_: rcpsp_lab.methods.genetic.parts.directions.Gene
try_both: false
