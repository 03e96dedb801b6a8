"""The solution methods: genetic algorithms, priority rules, local searches and exact solvers."""
