_target_: rcpsp_lab.methods.genetic.parts.mutation.ValueReset
rate: 0.01
