# The genes are the activities in order of priority (Hartmann 1998).
_target_: rcpsp_lab.methods.genetic.parts.encodings.ActivityList
