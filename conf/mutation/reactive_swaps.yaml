_target_: rcpsp_lab.methods.genetic.parts.mutation.ReactiveSwaps
threshold: 2.0
swaps: 0.1
