# Each individual is replaced by the best of the children bred for its slot, unless it holds the
# best schedule so far (Debels and Vanhoucke 2005).
_target_: rcpsp_lab.methods.genetic.parts.replacement.Slots
children: 2 # the number of children for each slot
