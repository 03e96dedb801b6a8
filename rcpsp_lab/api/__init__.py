"""The functions of the public API that join several layers."""

from rcpsp_lab.api.solving import solve

__all__ = ["solve"]
