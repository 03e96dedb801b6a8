"""Read and write schedules, and read the results of external methods."""
