"""The operations of a placement, which the general scheme calls without knowing its type.

A *placement* holds the constraints of one kind of problem, and what the activities that are placed
have taken. It is a named tuple whose module defines the functions below. numba selects them by the
tuple's type when it compiles the calling kernel, so a new placement needs no change to a scheme. A
placement may wrap another, and call these operations on it.

`side` is 0 in a forward pass and 1 in a backward pass. A *pass time* is an activity's start in a
forward pass, and its negated finish in a backward pass. So a lower pass time is always preferred.

- `begin_pass(placement, side, origin, modes)`: forget all activities. None will have a pass time
  below `origin`. `modes` has the mode of each.
- `ready_time(placement, j, start, finish)`: return the lowest pass time that j's links and time
  limits allow, given the true times of its predecessors in the pass.
- `earliest(placement, j, time)`: return the lowest feasible pass time of j from `time` on.
- `place(placement, j)`: place j where the last call of `earliest` found room for it, and return its
  true start and finish.
- `lift(placement, j, start, finish)`: undo `place`.
- `room(placement, k, time)`: return the remaining capacity of resource k, for priority rules.
"""

import sys
from collections.abc import Callable
from typing import Any

from numba.extending import overload

from rcpsp_lab.decoding.jit import INLINE

Placement = Any


def _operation(name: str) -> Callable[..., Any]:
    """Return a function that numba replaces by the implementation for the placement's type."""

    def operation(*args: Any) -> Any:
        raise TypeError(f"{name} can only be called from a kernel")

    @overload(operation, jit_options=INLINE, strict=False)
    def implementation_for(placement: Any, *args: Any) -> Any:
        return getattr(sys.modules[placement.instance_class.__module__], name)

    return operation


begin_pass = _operation("begin_pass")
ready_time = _operation("ready_time")
earliest = _operation("earliest")
place = _operation("place")
lift = _operation("lift")
room = _operation("room")
