# The genes are a random key and a delay key for each activity (Mendes and Gonçalves 2003).
_target_: rcpsp_lab.methods.genetic.parts.encodings.RandomKeys
longest_path: false
delays: activity
