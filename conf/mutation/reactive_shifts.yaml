_target_: rcpsp_lab.methods.genetic.parts.mutation.ReactiveShifts
threshold: 1.0
shifts: 3
