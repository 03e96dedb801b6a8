"""What every method stands on: the search, its budget, the counter and random streams."""
