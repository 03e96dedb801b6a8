# Builds parameterized active schedules from priorities and delay keys (Mendes, Gonçalves and
# Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.decoders.Parameterized
window: start # whether an activity's earliest start or its predecessors' finish must be in the delay
max_delay: 1.5 # the delay that a key of 1 allows, in longest durations
