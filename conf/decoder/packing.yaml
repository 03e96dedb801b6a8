_target_: rcpsp_lab.methods.genetic.parts.decoders.Packing
share: 0.4
delay: 0.55 # mean durations
