"""Searching a stretch of a schedule as a small project of its own."""
