"""Compose, tune and compare heuristics for resource-constrained project scheduling.

The names in `__all__` are the public API, and `__init__.pyi` lists them. Each is imported on first
use, which keeps the command line quick to start.
"""

import lazy_loader

__version__ = "0.4.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
