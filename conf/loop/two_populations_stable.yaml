_target_: rcpsp_lab.methods.genetic.loops.TwoPopulations
stable_ties: true
