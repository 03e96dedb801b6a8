# A child that is close to its first parent gets a few precedence-feasible shifts where the two
# differ.
_target_: rcpsp_lab.methods.genetic.parts.windowed.WindowShifts
threshold: 1.5 # a child is close if its window's activities moved fewer positions on average
shifts: 3 # the number of shifts
