"""Sets of instances: public, generated or the user's own, with their best-known values."""
