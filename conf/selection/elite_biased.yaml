_target_: rcpsp_lab.methods.genetic.parts.selection.EliteBiased
elite: ${oc.select:replacement.top,0.15}
