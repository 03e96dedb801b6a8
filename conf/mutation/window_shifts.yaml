_target_: rcpsp_lab.search.windowed.WindowShifts
threshold: 1.5
shifts: 3
