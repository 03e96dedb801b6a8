_target_: rcpsp_lab.search.selection.EachWithDistant
entrants: 2
