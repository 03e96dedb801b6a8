_target_: rcpsp_lab.search.loops.TwoPopulations
stable_ties: true
