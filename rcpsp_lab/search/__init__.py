"""What every method builds on: the search, its budget, its best schedule and its random numbers."""
