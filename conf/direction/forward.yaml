# Every individual is decoded forward. With two populations, this is the direction of the first.
_target_: rcpsp_lab.methods.genetic.parts.directions.Fixed
backward: false # whether individuals are decoded backward
