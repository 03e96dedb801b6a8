"""The methods: the genetic algorithm, and a file for each of the others."""
