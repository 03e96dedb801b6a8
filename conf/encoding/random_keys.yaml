_target_: rcpsp_lab.methods.genetic.parts.encodings.RandomKeys
longest_path: false
delays: none
