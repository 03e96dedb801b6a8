# Children of similar parents get random swaps (Debels and Vanhoucke 2005).
_target_: rcpsp_lab.methods.genetic.parts.mutation.ReactiveSwaps
threshold: 2.0 # parents are similar if their positions differ by less than this on average
swaps: 0.1 # the number of swaps, as a share of the number of activities
