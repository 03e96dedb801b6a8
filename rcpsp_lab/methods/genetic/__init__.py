"""The genetic algorithm (GA): its loops, its population and its exchangeable parts."""
