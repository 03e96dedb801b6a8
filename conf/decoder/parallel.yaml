# The parallel schedule generation scheme (SGS), which builds non-delay schedules (Kolisch 1996).
_target_: rcpsp_lab.methods.genetic.parts.decoders.Parallel
