# A forward/backward gene that is drawn at random at first (Alcaraz and Maroto 2001).
_target_: rcpsp_lab.methods.genetic.parts.directions.Gene
try_both: false # whether the first population is decoded both ways
