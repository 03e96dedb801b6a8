# Children of similar parents get a few precedence-feasible shifts.
_target_: rcpsp_lab.methods.genetic.parts.mutation.ReactiveShifts
threshold: 1.0
shifts: 3
