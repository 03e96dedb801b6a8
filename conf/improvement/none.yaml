# Schedules stay as they were decoded.
_target_: rcpsp_lab.methods.genetic.parts.improvements.NoImprovement
