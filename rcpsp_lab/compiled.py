"""The schedule generation schemes, for calls from inside your own `@njit` function.

Make a `workspace` for the project and pass it to your function. Then hand the best schedule to
`search.submit` with `schedules=int(work.passes[0])`.
"""

from rcpsp_lab.decoding.schemes.single import parallel, serial, workspace

__all__ = ["parallel", "serial", "workspace"]
