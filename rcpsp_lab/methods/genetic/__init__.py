"""The genetic algorithm: its loops, its population and its parts."""
