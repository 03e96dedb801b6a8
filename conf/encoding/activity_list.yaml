_target_: rcpsp_lab.methods.genetic.parts.encodings.ActivityList
