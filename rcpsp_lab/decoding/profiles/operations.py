"""Remaining capacity over time. Two data structures offer the same operations.

- `begin_pass(profile, side)`: lay out the capacities in the direction of a pass, if they change
- `earliest_fit(profile, j, duration, time)`: the first start from `time` on with room for j
- `reserve(profile, j, duration, start)`: take that room
- `room(profile, k, time)`: what is left of resource k in one period
- `clear(profile, makespan)`: give everything back
- `copy_activity(profile, j, source, row)`: let j have the demands of another profile's activity

A kernel calls them by these names, and the profile's type picks the code when it is compiled.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from rcpsp_lab.decoding.jit import INLINE
from rcpsp_lab.decoding.profiles import breakpoints, vector

Profile = vector.VectorProfile | breakpoints.BreakpointProfile


def _operation(name: str) -> Callable[..., Any]:
    def operation(*args: Any) -> Any:
        raise TypeError(f"{name} can only be called from a kernel")

    @overload(operation, jit_options=INLINE, strict=False)
    def choose(profile: Any, *args: Any) -> Any:
        module = vector if profile.instance_class is vector.VectorProfile else breakpoints
        return getattr(module, name)

    return operation


begin_pass = _operation("begin_pass")
earliest_fit = _operation("earliest_fit")
reserve = _operation("reserve")
room = _operation("room")
clear = _operation("clear")
copy_activity = _operation("copy_activity")
