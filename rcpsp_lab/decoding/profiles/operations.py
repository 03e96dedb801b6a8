"""The operations on a resource profile, which kernels call without knowing its type.

A resource profile holds the remaining capacity of each renewable resource over time. The modules
`vector` and `breakpoints` each implement the operations below, and numba selects one by the
profile's type when it compiles the calling kernel.

- `begin_pass(profile, side)`: write time-varying capacities in the direction of a pass. `side` is 0
  in a forward pass and 1 in a backward pass.
- `earliest_fit(profile, j, duration, time)`: return the earliest resource-feasible start of
  activity j that is not before `time`.
- `reserve(profile, j, duration, start)`: subtract the demands of j while it runs.
- `room(profile, k, time)`: return the remaining capacity of resource k in one period.
- `clear(profile, makespan)`: undo all reservations, which must end by `makespan`.
- `copy_activity(profile, j, source, row)`: give j the demands of another profile's activity.
"""

from rcpsp_lab.decoding.jit import operation_by_type
from rcpsp_lab.decoding.profiles import breakpoints, vector

Profile = vector.VectorProfile | breakpoints.BreakpointProfile


begin_pass = operation_by_type("begin_pass")
earliest_fit = operation_by_type("earliest_fit")
reserve = operation_by_type("reserve")
room = operation_by_type("room")
clear = operation_by_type("clear")
copy_activity = operation_by_type("copy_activity")
