# The serial schedule generation scheme (SGS), which builds active schedules (Kelley 1963).
_target_: rcpsp_lab.methods.genetic.parts.decoders.Serial
