_target_: rcpsp_lab.methods.genetic.parts.mutation.Insertion
rate: 0.01
