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

import sys
from collections.abc import Callable
from typing import Any

from numba.extending import overload

from rcpsp_lab.decoding.jit import INLINE
from rcpsp_lab.decoding.profiles import breakpoints, vector

Profile = vector.VectorProfile | breakpoints.BreakpointProfile


def _operation(name: str) -> Callable[..., Any]:
    """Return a function that numba replaces by the implementation for the profile's type."""

    def operation(*args: Any) -> Any:
        raise TypeError(f"{name} can only be called from a kernel")

    @overload(operation, jit_options=INLINE, strict=False)
    def implementation_for(profile: Any, *args: Any) -> Any:
        return getattr(sys.modules[profile.instance_class.__module__], name)

    return operation


begin_pass = _operation("begin_pass")
earliest_fit = _operation("earliest_fit")
reserve = _operation("reserve")
room = _operation("room")
clear = _operation("clear")
copy_activity = _operation("copy_activity")
