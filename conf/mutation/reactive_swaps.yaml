# Children of similar parents get random swaps (Debels and Vanhoucke 2005).
_target_: rcpsp_lab.methods.genetic.parts.mutation.ReactiveSwaps
threshold: 2.0
swaps: 0.1
