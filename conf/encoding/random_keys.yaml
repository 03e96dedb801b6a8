# The genes are a random key for each activity, and the highest goes first (Bean 1994).
_target_: rcpsp_lab.methods.genetic.parts.encodings.RandomKeys
longest_path: false
delays: none
