"""Schedules and results as files, and figures from the literature."""
