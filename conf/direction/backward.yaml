# Every individual is decoded backward. With two populations, this is the direction of the first.
_target_: rcpsp_lab.methods.genetic.parts.directions.Fixed
backward: true
