# Levels the use of the resources over time, within a deadline.
_target_: rcpsp_lab.objectives.levelling.Levelling
deadline: null # by default 10% past a serial LFT pass, or the latest stated due date or deadline
