"""Data sets of public, generated or users' instances, with their best-known values."""
