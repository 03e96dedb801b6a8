# The first parent comes from the elite, and the second from the whole population (Mendes, Gonçalves
# and Resende 2009).
_target_: rcpsp_lab.methods.genetic.parts.selection.EliteBiased
elite: ${oc.select:replacement.top,0.15} # the elite's share; it follows replacement.top
