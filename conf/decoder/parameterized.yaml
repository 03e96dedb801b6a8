# Builds parameterized active schedules from priorities and delay keys (Mendes, Gonçalves and
# Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.decoders.Parameterized
window: start # or precedence
max_delay: 1.5 # times the longest duration
