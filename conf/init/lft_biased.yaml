# New individuals come from regret-based biased sampling on latest finish times (Kolisch 1996).
_target_: rcpsp_lab.methods.genetic.parts.inits.LftBiased
