"""Resource profiles, which track the remaining capacity of each resource over time."""
