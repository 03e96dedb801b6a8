# The genes are a random key for each activity, weighted by its longest path to the end, and a delay
# key for each step of the pass (Mendes, Gonçalves and Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.encodings.RandomKeys
longest_path: true # whether each key is weighted by its activity's longest path to the end
delays: step # whether delay keys follow, one for each step of the pass or for each activity
