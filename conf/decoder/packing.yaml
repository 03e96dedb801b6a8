# The serial schedule generation scheme (SGS). In a share of the passes, a random range of steps
# allows only short delays, which packs that part of the schedule.
_target_: rcpsp_lab.methods.genetic.parts.decoders.Packing
share: 0.4 # the share of the passes that are packed
delay: 0.55 # the longest delay in the packed steps, in mean durations
