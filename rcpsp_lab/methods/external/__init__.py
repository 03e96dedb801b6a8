"""The method that runs an external program as a solver."""
