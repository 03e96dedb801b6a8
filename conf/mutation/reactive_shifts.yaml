# Children of similar parents get a few precedence-feasible shifts.
_target_: rcpsp_lab.methods.genetic.parts.mutation.ReactiveShifts
threshold: 1.0 # parents are similar if their positions differ by less than this on average
shifts: 3 # the number of shifts
