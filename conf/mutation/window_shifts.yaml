_target_: rcpsp_lab.methods.genetic.parts.windowed.WindowShifts
threshold: 1.5
shifts: 3
