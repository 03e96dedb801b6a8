# Each individual in turn is both parents of a child.
_target_: rcpsp_lab.methods.genetic.parts.selection.NoSelection
