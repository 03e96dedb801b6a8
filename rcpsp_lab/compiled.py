"""The schedule generation schemes, to be called inside your own `@njit` function.

Make a `workspace` of the project, pass it to your function, and hand the best schedule to
`search.submit` with `schedules=int(work.passes[0])`.
"""

from rcpsp_lab.decoding.schemes.single import parallel, serial, workspace

__all__ = ["parallel", "serial", "workspace"]
