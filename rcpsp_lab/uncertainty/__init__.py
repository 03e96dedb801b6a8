"""Uncertain durations: their distributions, and the policies that schedule under them."""
